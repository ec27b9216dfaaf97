package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/internal/ranks"
)

// wholeFit, in place of a number of steps, asks for the default method from set-up to answer.
const wholeFit = 0

// A rankProbe asks the ranks of a job to solve or, with no Path, to time their link.
type rankProbe struct {
	Path, Graph    string
	Threads, Steps int
}

type rankReading struct {
	Seconds, Objective float64
	RoundsPerMix       int
	DataBytes          int64
	// Latency is in seconds, and Bandwidth in bytes a second.
	Latency, Bandwidth float64
}

func answerRankProbe(w io.Writer, request string) error {
	var p rankProbe
	if err := json.Unmarshal([]byte(request), &p); err != nil {
		return fmt.Errorf("-rank-probe: %w", err)
	}
	c, err := cluster.Join()
	if err != nil {
		return err
	}
	var r rankReading
	if p.Path == "" {
		const short, long, floatSize = 8, 1 << 17, 8
		r.Latency, r.Bandwidth = timeExchange(c, short), long*floatSize/timeExchange(c, long)
	} else if r, err = p.solve(c); err != nil {
		return err
	}
	defer c.Close()
	if c.Rank() != 0 {
		return nil
	}
	return json.NewEncoder(w).Encode(r)
}

func (p rankProbe) solve(c *cluster.Cluster) (r rankReading, err error) {
	network, err := workload.LoadNetwork(p.Graph)
	if err != nil {
		return r, err
	}
	before, err := peakResidentBytes()
	if err != nil {
		return r, err
	}
	part, err := c.Load(p.Path, cluster.LoadOptions{})
	if err != nil {
		return r, err
	}
	loss, err := c.NewLinear(part.X, part.Y, objective.LinearOptions{AgentRows: part.AgentRows, L2: workload.Ridge, Threads: p.Threads})
	if err != nil {
		return r, err
	}
	problem, group := algo.Problem{Smooth: loss, Network: network, Cluster: c}, ranks.Unwrap(c)
	result, seconds, err := p.time(problem)
	if err != nil {
		return r, err
	}
	after, err := peakResidentBytes()
	r.Seconds, r.Objective, r.RoundsPerMix = group.Max(seconds), result.Objective, result.Plan.Mixing.Rounds
	r.DataBytes = int64(group.Max(float64(after - before)))
	return r, err
}

func (p rankProbe) time(problem algo.Problem) (*algo.Result, float64, error) {
	if p.Steps == wholeFit {
		start := time.Now()
		result, err := algo.Solve(context.Background(), problem, algo.Settings{Tolerance: accuracy, Threads: p.Threads})
		return result, time.Since(start).Seconds(), err
	}
	solver, err := algo.NewSolver(problem, algo.Settings{Precondition: algo.NoPreconditioner, Tolerance: 1e-14, Threads: p.Threads})
	if err != nil {
		return nil, 0, err
	}
	defer solver.Close()
	for range p.Steps {
		if status := solver.Step(); status != algo.Running {
			return nil, 0, fmt.Errorf("the run ended early as %s", status)
		}
	}
	result := solver.Result()
	return result, result.SolveTime.Seconds() / float64(p.Steps), nil
}

// timeExchange returns the seconds of one exchange between two ranks, in the best lap.
func timeExchange(c *cluster.Cluster, floats int) float64 {
	const laps, perLap = 20, 50
	exchange := ranks.Unwrap(c).NewExchange([]ranks.Route{{Rank: 1 - c.Rank(), Out: floats, In: floats}})
	defer exchange.Close()
	best := math.Inf(1)
	for range laps {
		start := time.Now()
		for range perLap {
			copy(exchange.Out, exchange.In) // unchanged data would be read from the receiver's cache
			exchange.Start()
			exchange.Wait()
		}
		best = min(best, time.Since(start).Seconds()/perLap)
	}
	return best
}
