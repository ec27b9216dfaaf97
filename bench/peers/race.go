package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A runner does a job in one way, in this process or in another.
type runner interface {
	// reset goes back to the start of a run.
	reset() error
	// run returns the seconds that so many calls took.
	run(calls int) (float64, error)
	// answer returns the result of the calls since the last reset.
	answer() ([]float64, error)
}

// A contender is one side's variant, and its best times.
type contender struct {
	side    side
	variant string
	runner
	// A trial is len(best) laps of so many calls. Short laps give a slow side the
	// same chance of a quiet moment as a fast one.
	calls int
	best  []float64
}

// seconds is the time of one call, from the best time of each lap.
func (c *contender) seconds() float64 { return floats.Sum(c.best) / float64(len(c.best)*c.calls) }

// kernel returns a contender that fills a matrix of x's shape.
func kernel(s side, variant string, x *mat.Dense, call func(dst *mat.Dense)) *contender {
	return &contender{side: s, variant: variant, runner: &kernelRunner{dst: mat.DenseCopyOf(x), call: call}}
}

type kernelRunner struct {
	dst  *mat.Dense
	call func(dst *mat.Dense)
}

func (*kernelRunner) reset() error { return nil }

func (k *kernelRunner) run(calls int) (float64, error) {
	start := time.Now()
	for range calls {
		k.call(k.dst)
	}
	return time.Since(start).Seconds(), nil
}

func (k *kernelRunner) answer() ([]float64, error) { return k.dst.RawMatrix().Data, nil }

const (
	lapSeconds  = 0.003
	stepsPerLap = 2 * testEvery
	timedSteps  = 300
	minTrials   = 3
	// A side's runner-up stays in the race if it is this close.
	closeSecond = 1.15
	// agreement is relative to the answer's largest entry.
	agreement = 1e-9
)

// race lets all contenders take turns, and then each side's best for longer.
// It returns the fastest of each side, or an error if any answer differs from
// the first contender's. Contenders that step take so many steps, and for others that is 0.
func race(ctx context.Context, all []*contender, steps int, budget time.Duration) (map[side]*contender, error) {
	stepping := steps > 0
	if err := takeTurns(ctx, all, stepping, 1, 0); err != nil {
		return nil, err
	}
	finalists, laps := pickFinalists(all), max(1, steps/stepsPerLap)
	if err := takeTurns(ctx, finalists, stepping, laps, budget); err != nil {
		return nil, err
	}
	winners := map[side]*contender{}
	for _, c := range finalists {
		if best := winners[c.side]; best == nil || c.seconds() < best.seconds() {
			winners[c.side] = c
		}
	}
	return winners, nil
}

func takeTurns(ctx context.Context, contenders []*contender, stepping bool, laps int, budget time.Duration) error {
	for _, c := range contenders {
		c.calls, c.best = 0, slices.Repeat([]float64{math.Inf(1)}, laps)
	}
	for trial, start := 0, time.Now(); trial < minTrials || time.Since(start) < budget; trial++ {
		var reference []float64
		for _, c := range contenders {
			err := cmp.Or(ctx.Err(), c.trial(stepping))
			if err == nil && trial == 0 && !c.side.isLimit() {
				reference, err = c.check(reference)
			}
			if err != nil {
				return fmt.Errorf("%s (%s): %w", c.side, c.variant, err)
			}
		}
	}
	return nil
}

func (c *contender) trial(stepping bool) error {
	if err := c.reset(); err != nil {
		return err
	}
	if stepping {
		c.calls = stepsPerLap
	} else if err := c.warmUp(); err != nil {
		return err
	}
	for lap := range c.best {
		seconds, err := c.run(c.calls)
		if err != nil {
			return err
		}
		c.best[lap] = min(c.best[lap], seconds)
	}
	return nil
}

// warmUp wins the caches back from the last contender, which is done when calls
// stop getting faster. The first time, it sizes the lap too.
func (c *contender) warmUp() error {
	const maxRuns, settled = 8, 0.9
	calls, fastest := max(1, c.calls/4), math.Inf(1)
	for range maxRuns {
		seconds, err := c.run(calls)
		if err != nil {
			return err
		}
		done := seconds > settled*fastest
		if fastest = min(fastest, seconds); done {
			break
		}
	}
	if c.calls == 0 {
		c.calls = max(1, int(lapSeconds/max(fastest, 1e-6)))
	}
	return nil
}

// check compares c's answer with the reference. Without one, it becomes that.
func (c *contender) check(reference []float64) ([]float64, error) {
	got, err := c.answer()
	if err != nil {
		return nil, err
	}
	if reference == nil {
		reference = got
	}
	if len(got) != len(reference) || len(got) == 0 {
		return nil, fmt.Errorf("the answer has %d entries, and Mudag's has %d", len(got), len(reference))
	}
	tolerance := agreement * floats.Norm(reference, math.Inf(1))
	for i, want := range reference {
		if !(math.Abs(got[i]-want) <= tolerance) {
			return nil, fmt.Errorf("the answers differ: entry %d is %v, and Mudag's is %v", i, got[i], want)
		}
	}
	return reference, nil
}

// pickFinalists keeps each side's fastest and a close second, in their old order.
func pickFinalists(all []*contender) []*contender {
	ranks := map[side][]*contender{}
	for _, c := range slices.SortedStableFunc(slices.Values(all), func(a, b *contender) int { return cmp.Compare(a.seconds(), b.seconds()) }) {
		if kept := ranks[c.side]; len(kept) == 0 || (len(kept) == 1 && c.seconds() < closeSecond*kept[0].seconds()) {
			ranks[c.side] = append(kept, c)
		}
	}
	return slices.DeleteFunc(slices.Clone(all), func(c *contender) bool { return !slices.Contains(ranks[c.side], c) })
}
