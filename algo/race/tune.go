package race

import (
	"context"
	"math"

	"github.com/mudag-go/mudag/algo"
)

// A step size's level is how many times it is 2^¼ of the method's default.
const (
	levelsPerDoubling = 4
	// The search goes from a 256th of the default to 32 times it, by factors of √2,
	// and further up for as long as that pays.
	lowestLevel, highestLevel, stride = -8 * levelsPerDoubling, 5 * levelsPerDoubling, 2
)

// tuned is run at the step size that takes the fewest gradients or, if none
// reaches the tolerance, leaves the least gap. If the method takes a K and none
// is given, it then gets the least that costs no more than 5% in gradients.
func (t track) tuned(ctx context.Context, settings algo.Settings) (Run, error) {
	start := t
	start.MaxGradients = 0
	first, err := start.run(ctx, settings)
	if err != nil || first.Outcome == NotApplicable {
		return first, err
	}
	// The step is given even at its default, so that the guard cannot change it.
	settings.StepSize = first.Plan.StepSize
	best, err := t.run(ctx, settings)
	if best.Outcome == NotApplicable {
		settings.StepSize = 0 // the method finds its own
		return t.run(ctx, settings)
	}
	bestLevel := 0
	improves := func(level int) bool {
		if err != nil {
			return false
		}
		var run Run
		settings.StepSize = first.Plan.StepSize * math.Exp2(float64(level)/levelsPerDoubling)
		// The next longer step is the likeliest to start badly and still win.
		grace := 0
		if bestLevel < level && level <= bestLevel+stride {
			grace = best.Last().Cost.Gradients / 3
		}
		isHopeless := func(r Run) bool { return r.Last().Cost.Gradients >= grace && best.outruns(r) }
		if run, err = t.runUntil(ctx, settings, isHopeless); err != nil || !isBetter(run, best) {
			return false
		}
		best, bestLevel = run, level
		return true
	}
	// A failure says nothing of longer steps, and they are cheap to rule out: apm-c
	// can diverge at its default and converge at three times that.
	for level := stride; level <= max(highestLevel, bestLevel+stride); level += stride {
		improves(level)
	}
	if bestLevel == 0 || !best.works() {
		for level := -stride; level >= lowestLevel && (improves(level) || !best.works()); {
			level -= stride
		}
	}
	if !improves(bestLevel + 1) {
		improves(bestLevel - 1)
	}
	if err != nil || settings.RoundsPerMix > 0 {
		return best, err
	}
	return t.withFewestRounds(ctx, best, settings)
}

// isBetter orders runs on one course: first by success, then by cost or by the gap left.
func isBetter(a, b Run) bool {
	aEnd, bEnd := a.Last().Cost.Gradients, b.Last().Cost.Gradients
	switch {
	case a.Outcome == Reached:
		return b.Outcome != Reached || aEnd < bEnd
	case !a.isUnfinished() || a.wasDropped || b.Outcome == Reached:
		return false
	}
	return b.Outcome == Diverged || a.worstNear(aEnd) < b.worstNear(bEnd)
}

// outruns reports whether a challenger under way can be dropped: it is too late
// to win, or it is behind and would stay so even if its rate did not slacken.
func (r Run) outruns(challenger Run) bool {
	now, end := challenger.Last().Cost.Gradients, r.Last().Cost.Gradients
	switch {
	case r.Outcome == Reached && now >= end:
		return true
	case r.Outcome == Diverged || !challenger.hasSettled():
		return false
	}
	gap := challenger.worstNear(now)
	projected := gap * math.Pow(gap/challenger.worstNear(now/2), 2*float64(end-now)/float64(now))
	return gap > r.worstNear(now) && projected > r.worstNear(end)
}

// withFewestRounds bisects below the solver's own K, which is cautious. A method
// that fixes its gossip refuses each try.
func (t track) withFewestRounds(ctx context.Context, best Run, settings algo.Settings) (Run, error) {
	const slack = 1.05
	t.MaxGradients = min(t.MaxGradients, int(slack*float64(best.Last().Cost.Gradients)))
	settings.StepSize = best.Plan.StepSize
	for tooFew := 0; best.Outcome == Reached && best.Plan.Mixing.Rounds > tooFew+1; {
		settings.RoundsPerMix = (tooFew + best.Plan.Mixing.Rounds) / 2
		switch run, err := t.run(ctx, settings); {
		case err != nil:
			return best, err
		case run.Outcome == Reached:
			best = run
		default:
			tooFew = settings.RoundsPerMix
		}
	}
	return best, nil
}
