// Linkfigure draws the figure of docs/links.md, and prints the counts behind it. It runs in the module's root.
package main

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"log"
	"os"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/cmd/mudag/internal/figure"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/dataset"
)

const (
	rows, agents = 32500, 100
	l2, l1       = 1e-3, 1e-4
	tolerance    = 1e-10
)

var (
	failures = []float64{0, 0.1, 0.3, 0.5, 0.7, 0.9}
	bits     = []float64{1, 2, 3, 4, 6, 8, 16, 64}
)

func main() {
	data, out := flag.String("data", "data/a9a", "the data set a9a"), flag.String("out", "docs/figures/links.png", "the picture")
	flag.Parse()
	if err := draw(*data, *out); err != nil {
		log.Fatal(err)
	}
}

func draw(dataPath, out string) error {
	data, err := dataset.Load(dataPath, dataset.Options{})
	if err != nil {
		return err
	} else if len(data.Y) < rows {
		return fmt.Errorf("%s has %d rows, and the paper uses %d", dataPath, len(data.Y), rows)
	}
	loss, err := objective.NewLinear(data.X.SliceRows(0, rows), data.Y[:rows], objective.LinearOptions{Agents: agents, L2: l2})
	if err != nil {
		return err
	}
	var sweeps [][]figure.Sweep
	for _, graph := range []struct{ title, name string }{{"the paper's graph", "cmd/mudag/internal/paper/gap-0.05.edges"}, {"a ring", "ring"}} {
		network, err := (&job.Spec{Graph: graph.name, Agents: agents}).LoadNetwork(os.Stderr)
		if err != nil {
			return err
		}
		row, err := sweep(fmt.Sprintf("%s, gap %.1g", graph.title, network.Gap()), algo.Problem{Smooth: loss, Network: network})
		if err != nil {
			return err
		}
		sweeps = append(sweeps, row)
	}
	var picture bytes.Buffer
	if err := figure.WriteSweeps(&picture, "png", sweeps...); err != nil {
		return err
	}
	return os.WriteFile(out, picture.Bytes(), 0o644) //nolint:gosec // It is for all to read.
}

func sweep(title string, p algo.Problem) ([]figure.Sweep, error) {
	fmt.Println(title)
	failing := figure.Sweep{Title: title, Setting: "probability that a link is down", Values: failures}
	narrow := figure.Sweep{Title: title, Setting: "bits a number", Values: bits, IsLog: true}
	tree := newTree(p.Network)
	for _, method := range []algo.Method{algo.Mudag, algo.ProxMudag, algo.AGD, algo.Newton} {
		c := course{Problem: p, method: method}
		if method == algo.ProxMudag {
			c.Regularizer = objective.L1(l1)
		}
		best, err := algo.Solve(context.Background(), c.Problem, algo.Settings{Method: algo.Newton, Tolerance: tolerance / 100})
		if err != nil {
			return nil, err
		}
		c.optimum = best.Objective
		if method == algo.AGD || method == algo.Newton {
			series := figure.Series{Name: string(method) + " on a tree (a model)"}
			sums := c.run(algo.Links{}).Averages
			for _, failure := range failures {
				series.Rounds = append(series.Rounds, float64(sums)*tree.meanRounds(failure))
			}
			fmt.Printf("%s: %.0f rounds at the failures %v\n", series.Name, series.Rounds, failures)
			failing.Series = append(failing.Series, series)
		} else {
			failing.Series = append(failing.Series, c.series(failures, func(v float64) algo.Links { return algo.Links{Failure: v, Seed: 1} }))
			narrow.Series = append(narrow.Series, c.series(bits, func(v float64) algo.Links { return algo.Links{Bits: int(v)} }))
		}
		if c.err != nil {
			return nil, c.err
		}
	}
	return []figure.Sweep{failing, narrow}, nil
}

// A course is a method on a problem. It keeps its first error.
type course struct {
	algo.Problem
	method  algo.Method
	optimum float64
	err     error
}

func (c *course) series(values []float64, links func(float64) algo.Links) figure.Series {
	series := figure.Series{Name: string(c.method)}
	for _, value := range values {
		series.Rounds = append(series.Rounds, float64(c.run(links(value)).Rounds))
	}
	return series
}

// run returns the cost of the steps up to the first that is within the tolerance.
func (c *course) run(links algo.Links) algo.Cost {
	var first algo.Progress
	if c.err != nil {
		return first.Cost
	}
	settings := algo.Settings{Method: c.method, Tolerance: tolerance, Progress: func(at algo.Progress) {
		if first.Steps == 0 && at.Objective-c.optimum <= tolerance {
			first = at
		}
	}}
	if c.Links = &links; c.method != algo.Newton {
		settings.Precondition = algo.NoPreconditioner
	}
	r, err := algo.Solve(context.Background(), c.Problem, settings)
	if err != nil {
		c.err = fmt.Errorf("%s on %+v: %w", c.method, links, err)
		return first.Cost
	}
	fmt.Printf("%-9s failure %.1f, %2d bits: %4d steps, %7d rounds, %3d sums, %7.1f MB; K = %d %s %v\n", c.method, links.Failure, links.Bits,
		first.Steps, first.Cost.Rounds, first.Cost.Averages, float64(first.BytesSent)/1e6, r.Plan.Mixing.Rounds, r.Plan.Mixing.Mixer, r.Events)
	return first.Cost
}
