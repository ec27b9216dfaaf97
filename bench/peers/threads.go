package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"time"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/bench/internal/workload"
)

// A crowd is so many solvers at once, with so many threads each.
type crowd struct{ solvers, threads int }

var (
	shared, separate = crowd{1, 2}, crowd{2, 1}
	crowds           = []crowd{{1, 1}, shared, separate, {1, 4}, {2, 2}, {4, 2}}
)

// sharedTarget is what two threads should reach of two separate runs.
const sharedTarget = 0.85

// compareThreads is the section on how steps scale over the cores.
func compareThreads(ctx context.Context, s *suite) ([]table, error) {
	t := table{
		title: "Threads",
		note: fmt.Sprintf("Mudag steps a second, summed over solvers × threads running at once on %d cores. Each solver has its own copy of the data.",
			runtime.NumCPU()),
		header: []string{"Row"},
	}
	for _, c := range crowds {
		t.header = append(t.header, fmt.Sprintf("%d × %d", c.solvers, c.threads))
	}
	t.header = append(t.header, "1 × 2 over 2 × 1", "Target", "Verdict")
	for _, r := range []struct {
		name  string
		load  source
		steps int
	}{
		{"threads/a9a", a9a, timedSteps},
		{"threads/w8a", w8a, timedSteps},
		{"threads/dense-325x128", denseMedium, 50},
	} {
		if !s.only.MatchString(r.name) {
			continue
		}
		fmt.Fprintln(s.progress, r.name)
		rates, err := s.crowdRates(ctx, r.load, r.steps)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", r.name, err)
		}
		cells := []string{r.name}
		for _, c := range crowds {
			cells = append(cells, fmt.Sprintf("%.0f", rates[c]))
		}
		share := rates[shared] / rates[separate]
		t.add(append(cells, fmt.Sprintf("%.0f%%", 100*share), fmt.Sprintf("%.0f%%", 100*sharedTarget), metOrMissed(share >= sharedTarget))...)
	}
	if len(t.rows) == 0 {
		return nil, nil
	}
	return []table{t}, nil
}

// crowdRates returns each crowd's best steps a second, over interleaved trials.
func (s *suite) crowdRates(ctx context.Context, load source, steps int) (map[crowd]float64, error) {
	data, err := load(s)
	if err != nil {
		return nil, err
	}
	network, err := s.network("gap-0.05")
	if err != nil {
		return nil, err
	}
	var problems []algo.Problem
	rates := map[crowd]float64{}
	for trial, start := 0, time.Now(); trial < minTrials || time.Since(start) < s.budget; trial++ {
		for _, c := range crowds {
			for len(problems) < c.solvers {
				problem, err := workload.Problem(data, network)
				if err != nil {
					return nil, err
				}
				problems = append(problems, problem)
			}
			seconds, err := timeCrowd(problems[:c.solvers], c.threads, steps)
			if err := errors.Join(err, ctx.Err()); err != nil {
				return nil, err
			}
			rates[c] = max(rates[c], float64(c.solvers*steps)/seconds)
		}
	}
	return rates, nil
}

// timeCrowd returns the time until fresh solvers have all taken their steps.
func timeCrowd(problems []algo.Problem, threads, steps int) (float64, error) {
	steppers, errs := make([]stepper, len(problems)), make([]error, len(problems))
	onAll := func(do func(*stepper) error) error {
		var group sync.WaitGroup
		for i := range steppers {
			group.Go(func() { errs[i] = do(&steppers[i]) })
		}
		group.Wait()
		return errors.Join(errs...)
	}
	for i, problem := range problems {
		steppers[i] = stepper{problem: problem, method: algo.Mudag, threads: threads}
		defer steppers[i].close()
	}
	if err := onAll((*stepper).reset); err != nil {
		return 0, err
	}
	runtime.GC()
	start := time.Now()
	err := onAll(func(s *stepper) error {
		_, err := s.run(steps)
		return err
	})
	return time.Since(start).Seconds(), err
}
