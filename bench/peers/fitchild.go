package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"runtime"
	"time"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/kernels"
)

// serveFits is Mudag's child. Each method has the race's tolerance, and a tight one.
func (s *suite) serveFits(r fitRace, set fitSet) error {
	data, err := set.source(s)
	if err != nil {
		return err
	}
	var contenders []*contender
	for i, p := range set.penalties {
		for _, method := range r.methods {
			for _, tolerance := range []float64{p.accuracy, p.accuracy / 1000} {
				contenders = append(contenders, &contender{
					side: mudag, variant: fmt.Sprintf("%d;%s, %s;%.0e", i, cmp.Or(method, "default"), kernels.Tier(), tolerance),
					runner: &fitRunner{data: data, model: r.model(p), grid: r.grid(data), method: method, tolerance: tolerance, limit: 10 * set.limit},
				})
			}
		}
	}
	return serve(os.Stdin, os.Stdout, contenders)
}

// fitCounts is how many numbers follow x in Mudag's answer: steps, exact sums and rounds.
const fitCounts = 3

type fitRunner struct {
	data      *dataset.Data
	model     workload.Model
	grid      []float64
	method    algo.Method
	tolerance float64
	limit     time.Duration
	// points and costs are the last run's.
	points []*algo.Result
	costs  []algo.Cost
}

func (*fitRunner) reset() error { return nil }

func (f *fitRunner) run(int) (float64, error) {
	ctx, cancel := context.WithTimeout(context.Background(), f.limit)
	defer cancel()
	f.points, f.costs = nil, nil
	runtime.GC()
	start := time.Now()
	if err := f.fit(ctx); err != nil {
		fmt.Fprintf(os.Stderr, "  method %q, tolerance %g: %v\n", f.method, f.tolerance, err)
		return math.Inf(1), nil
	}
	return time.Since(start).Seconds(), nil
}

func (f *fitRunner) fit(ctx context.Context) error {
	if f.grid == nil {
		r, err := f.model.Fit(ctx, f.data, f.method, f.tolerance)
		if err == nil {
			f.points, f.costs = []*algo.Result{r}, []algo.Cost{r.Cost, r.SetupCost, r.StoppingCost}
		}
		return err
	}
	path, err := f.model.Path(ctx, f.data, f.grid, f.method, f.tolerance)
	if err != nil {
		return err
	}
	for i := range path.Points {
		f.points = append(f.points, path.Result(i))
	}
	f.costs = []algo.Cost{path.Cost}
	return nil
}

func (f *fitRunner) answer() (x []float64, _ error) {
	var steps, sums, rounds float64
	for _, r := range f.points {
		if x = append(append(x, r.X...), r.Intercepts...); f.model.Intercept && r.Intercepts == nil {
			x = append(x, r.Intercept)
		}
		steps += float64(r.Steps)
	}
	for _, cost := range f.costs {
		sums, rounds = sums+float64(cost.Averages), rounds+float64(cost.Rounds)
	}
	return append(x, steps, sums, rounds), nil
}
