package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/bench/internal/workload"
)

// compareParts is the section that sets a step beside its gradients and mixes, each timed alone.
func compareParts(ctx context.Context, s *suite) ([]table, error) {
	t := table{
		title:  "Parts of a step",
		note:   "Microseconds on one thread, in turns. The target is twice the gradients, plus the mixes.",
		header: []string{"Row", "Gradients", "Mixes", "Step", "Over its parts", "Target", "Verdict"},
	}
	for _, r := range []struct {
		name   string
		data   source
		method algo.Method
		mixes  float64
	}{
		{"parts/a9a/mudag", a9a, algo.Mudag, 1},
		{"parts/dense-325x128/mudag", denseMedium, algo.Mudag, 1},
		{"parts/reuters/mudag", reuters, algo.Mudag, 1},
		{"parts/reuters/proxmudag", reuters, algo.ProxMudag, 2},
	} {
		if !s.only.MatchString(r.name) {
			continue
		}
		fmt.Fprintln(s.progress, r.name)
		gradients, mix, step, err := s.timeParts(ctx, r.data, r.method)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", r.name, err)
		}
		mixes := r.mixes * mix
		t.add(r.name, microseconds(gradients), microseconds(mixes), microseconds(step), fmt.Sprintf("%.2f×", step/(gradients+mixes)),
			microseconds(2*gradients+mixes), metOrMissed(step <= 2*gradients+mixes))
	}
	if len(t.rows) == 0 {
		return nil, nil
	}
	return []table{t}, nil
}

func (s *suite) timeParts(ctx context.Context, load source, method algo.Method) (gradients, mix, step float64, err error) {
	data, err := load(s)
	if err != nil {
		return 0, 0, 0, err
	}
	network, err := s.network("gap-0.05")
	if err != nil {
		return 0, 0, 0, err
	}
	batch, err := workload.Batch(data, workload.Agents)
	if err != nil {
		return 0, 0, 0, err
	}
	recurrence, err := network.Recurrence(gossip.Polynomial{Mixer: gossip.FastMix, Rounds: workload.Rounds})
	if err != nil {
		return 0, 0, 0, err
	}
	problem, err := workload.Problem(data, network)
	if err != nil {
		return 0, 0, 0, err
	}
	if method == algo.ProxMudag {
		problem.Regularizer = objective.L1(workload.Lasso)
	}
	x, steps := workload.Points(batch.Dims()), &stepper{problem: problem, method: method, threads: 1}
	defer steps.close()
	best, err := bestLaps(ctx, s.budget,
		kernel(mudag, "", x, func(dst *mat.Dense) { batch.Gradients(dst, x, nil) }),
		kernel(mudag, "", x, func(dst *mat.Dense) { recurrence.Apply(dst, x) }), steps)
	return best[0], best[1], best[2], err
}

// bestLaps returns the seconds of a call in each runner's best lap. All laps have
// as many calls, so that each runner has the caches to itself for as long.
func bestLaps(ctx context.Context, budget time.Duration, runners ...runner) ([]float64, error) {
	const laps = 4
	best := slices.Repeat([]float64{math.Inf(1)}, len(runners))
	for trial, start := 0, time.Now(); trial < 2*minTrials || time.Since(start) < budget; trial++ {
		for i, r := range runners {
			if err := r.reset(); err != nil {
				return best, err
			}
			for range laps {
				seconds, err := r.run(stepsPerLap)
				if err != nil {
					return best, err
				}
				best[i] = min(best[i], seconds/stepsPerLap)
			}
		}
		if err := ctx.Err(); err != nil {
			return best, err
		}
	}
	return best, nil
}
