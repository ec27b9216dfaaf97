package experiment

import (
	"context"
	"math"
	"slices"

	"github.com/mudag-go/mudag/algo"
)

const (
	// A step size is judged on trialGradients, and its neighbours are stepRatio away.
	trialGradients = 300
	stepRatio      = math.Sqrt2
	// The search goes up to 8 times the default step, and down to a 256th.
	maxRaises, maxCuts = 6, 16
	// A short trial can miss a slow instability, so maxFullRuns steps get a full run.
	maxFullRuns = 5
)

// isBetter orders runs on one course: first by success, then by cost or by the gap left.
func isBetter(a, b Run) bool {
	switch {
	case a.Outcome == Reached && b.Outcome == Reached:
		return a.Last().Cost.Gradients < b.Last().Cost.Gradients
	case a.Outcome == Reached || b.Outcome == Reached:
		return a.Outcome == Reached
	case a.Outcome == Diverged || b.Outcome == Diverged:
		return a.Outcome != Diverged
	}
	return a.lateGap() < b.lateGap()
}

// lateGap is the worst gap over the last fifth of a run, which a ripple cannot flatter.
func (r Run) lateGap() (gap float64) {
	for _, p := range r.Points {
		if 5*p.Cost.Gradients >= 4*r.Last().Cost.Gradients {
			gap = max(gap, p.Gap)
		}
	}
	return gap
}

// Tuned is Run at the best step size that a short search finds. The method's own
// default is among those tried in full.
func (c Course) Tuned(ctx context.Context, name string, settings algo.Settings) (Run, error) {
	start := c
	start.MaxGradients = 0
	first, err := start.Run(ctx, name, settings)
	if err != nil || first.Outcome == NotApplicable {
		return first, err
	}
	// level counts stepRatios from the default step.
	runAt := func(course Course, level int) (run Run) {
		if settings.Step = first.Plan.Step * math.Pow(stepRatio, float64(level)); err == nil {
			run, err = course.Run(ctx, name, settings)
		}
		return run
	}
	trial := c
	trial.MaxGradients = min(c.MaxGradients, trialGradients)
	level := bestLevel(func(level int) Run { return runAt(trial, level) })

	best, tried := runAt(c, level), []int{level}
	for next := level - 1; best.Outcome != Reached && len(tried) < maxFullRuns; next-- {
		run := runAt(c, next)
		if tried = append(tried, next); isBetter(run, best) {
			best = run
		} else if best.isDescending() {
			break
		}
	}
	if level > 0 && !slices.Contains(tried, 0) {
		if run := runAt(c, 0); isBetter(run, best) {
			best = run
		}
	}
	return best, err
}

// isDescending reports whether a run ended at about its lowest.
func (r Run) isDescending() bool {
	least := math.Inf(1)
	for _, p := range r.Points {
		least = min(least, p.Gap)
	}
	return r.Outcome != Diverged && r.Last().Gap <= 2*least
}

func bestLevel(try func(level int) Run) int {
	level, best := 0, try(0)
	for best.Outcome != Diverged && level < maxRaises {
		run := try(level + 1)
		if !isBetter(run, best) {
			break
		}
		level, best = level+1, run
	}
	for next := -1; level <= 0 && next >= -maxCuts; next-- {
		if run := try(next); isBetter(run, best) {
			level, best = next, run
		} else if best.isDescending() {
			break
		}
	}
	return level
}

// FewestRounds is Run at the least K that takes about as few gradients as the
// solver's own choice, which is cautious for every mixer but the fitted one.
func (c Course) FewestRounds(ctx context.Context, name string, settings algo.Settings) (Run, error) {
	const slack = 1.05
	best, err := c.Run(ctx, name, settings)
	c.MaxGradients = int(slack * float64(best.Last().Cost.Gradients))
	for settings.Step = best.Plan.Step; err == nil && best.Outcome == Reached && best.Plan.Mixing.Rounds > 1; {
		settings.Rounds = best.Plan.Mixing.Rounds - 1
		run, err := c.Run(ctx, name, settings)
		if err != nil || run.Outcome != Reached {
			return best, err
		}
		best = run
	}
	return best, err
}
