package certify

import (
	"math"
	"slices"

	"github.com/mudag-go/mudag/algo/internal/cholesky"
	"github.com/mudag-go/mudag/algo/internal/newton"
	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/internal/simd"
)

// Without strong convexity h − h* can only be estimated. An estimate that would
// end the run is first checked against the known ways of being far too low.

// scaleFreeEstimate needs no Hessian.
func (c *Certifier) scaleFreeEstimate(x []float64) float64 {
	curvatures := c.liveCurvatures(x)
	slack, metric, smoothness := c.subgradient(x, curvatures), c.scalesFor(curvatures), 1.0
	if metric.IsIdentity() {
		smoothness = c.tuning.Constants.L
	}
	metric.Solve(c.move, c.slope)
	estimate := c.Group.Settled(newton.AssumedCondition*simd.Dot(c.slope, c.move)/(2*smoothness) + slack)
	if estimate <= c.tolerance && metric.IsIdentity() && c.descendsAlongAnAxis(x) {
		return math.Inf(1)
	}
	return estimate
}

// liveCurvatures is Model.Curvatures, less the rows that have next to none left. A
// huge one of those could still hide its columns' slopes.
func (c *Certifier) liveCurvatures(x []float64) []float64 {
	const safety = 16
	curvatures := c.Model.Curvatures(x)
	for i, curvature := range curvatures {
		if curvature < safety*c.tolerance*float64(c.Model.Whole.Rows)/newton.AssumedCondition {
			curvatures[i] = 0
		}
	}
	return curvatures
}

// gainWithoutCurvature covers the coordinates in which the loss is
// straight at x. Their slope may last all the way back to zero.
func (c *Certifier) gainWithoutCurvature(x []float64) (gain float64) {
	curvatures := c.liveCurvatures(x)
	if !c.Group.Any(slices.Contains(curvatures, 0)) {
		return 0
	}
	moments := newton.NewCurvature(c.Spec, c.engine, curvatures).Moments()
	for j, curvature := range moments.Widen(append(moments.Squares, moments.Weight))[:len(x)] {
		if curvature == 0 {
			gain += math.Abs(c.slope[j] * x[j])
		}
	}
	return gain
}

// descendsAlongAnAxis looks for proof that x is not within the tolerance. Where
// the coordinates' scales are unknown, a steep one makes all others seem settled.
func (c *Certifier) descendsAlongAnAxis(x []float64) bool {
	const maxProbes, overshoot = 128, 4
	value := c.engine.Objective(x)
	gain, trial := max(c.tolerance, problem.ValueNoise*math.Abs(value)), c.move
	copy(trial, x)
	for j := 0; j < len(x); j += 1 + (len(x)-1)/maxProbes {
		if trial[j] -= overshoot * gain / c.slope[j]; simd.IsFinite(trial[j]) {
			if there := c.engine.Objective(trial); simd.IsFinite(there) && there < value-gain {
				return true
			}
		}
		trial[j] = x[j]
	}
	return false
}

// newtonEstimate is a multiple of the Newton decrement. There may be no
// minimiser, only an infimum, and then no step stays in the dual domain. The rows
// that leave it can give up their loss and no more, so the others are tested alone.
func (c *Certifier) newtonEstimate(x []float64) (estimate float64) {
	const safety, maxTries = 4, 8
	curvatures := c.Model.Curvatures(x)
	slack := c.subgradient(x, curvatures)
	var margins []float64
	if curvatures != nil {
		margins = c.Model.Margins(x)
	}
	for range maxTries {
		factor, decrement := c.newtonStep(curvatures)
		if estimate = safety*decrement + slack; !(estimate <= c.tolerance) {
			return estimate
		}
		loss, dropped := c.dropRunaways(margins, curvatures)
		if !dropped {
			return max(estimate, c.gainBelowFloor(x, factor, curvatures))
		}
		slack += loss
	}
	return estimate
}

// dropRunaways takes the margins that leave the dual domain to the end of their escape, and out
// of the curvatures and the certifier's gradient and slope. It returns what that takes from h.
func (c *Certifier) dropRunaways(margins, curvatures []float64) (loss float64, dropped bool) {
	if curvatures == nil {
		return 0, false
	}
	m, unit := c.Model, 1/float64(c.Model.Whole.Rows)
	c.engine.CountPass(c.Dim + 1)
	before, leaves := m.Sum(margins), c.leavesDualDomain(curvatures)
	for i := range margins {
		if !leaves(i) {
			continue
		}
		if dropped = true; m.Losses.Away(i) == 0 {
			before = math.Inf(1)
		}
		margins[i] += m.Losses.Away(i)
	}
	if !c.Group.Any(dropped) {
		return 0, false
	}
	// The rest is summed afresh, as a huge row's part could not be subtracted.
	slopes, left := m.Derive(margins)
	copy(curvatures, left)
	rest := c.other
	clear(rest)
	m.Design.AddTransposed(rest, slopes, 0, len(m.Targets), new(design.Scratch))
	simd.Scale(rest, unit, rest)
	c.Group.Add(rest)
	simd.AddScaled(c.slope, -1, c.gradient)
	simd.AddScaled(c.slope, 1, rest)
	copy(c.gradient, rest)
	return unit * c.Group.Sum(max(0, before-m.Sum(margins))), true
}

// gainBelowFloor is what a line search would gain in the directions that are too
// flat for the factor, as between columns that are all but equal. The rows resolve
// a curvature that the Hessian, being their square, does not.
func (c *Certifier) gainBelowFloor(x []float64, factor *cholesky.Factor, curvatures []float64) float64 {
	// With so much of the floor kept, equal columns gain less than noise·h from rounding.
	const keptFloor, noise = 1e-8, 1e-9
	flat, floored := c.move, c.other
	factor.Residual(flat)
	if c.Group.Decide(!slices.ContainsFunc(flat, func(v float64) bool { return v != 0 })) {
		return 0
	}
	factor.Solve(flat)
	c.Group.Settle(flat)
	copy(floored, flat)
	factor.Residual(floored)
	c.engine.CountPass(1)
	if curvatures == nil {
		curvatures = c.Model.UsualCurvatures()
	}
	moves := c.Model.Moves(flat)
	changes := slices.Clone(moves)
	c.Model.Losses.Curve(changes, curvatures, 0)
	curvature := c.Group.Sum(simd.Dot(moves, changes))/float64(c.Model.Whole.Rows) + keptFloor*simd.Dot(flat, floored)
	slope := simd.Dot(c.slope, flat)
	if gain := slope / curvature * slope / 2; gain > noise*(c.engine.Objective(x)-c.Loss.Floor) {
		return gain
	}
	return 0
}
