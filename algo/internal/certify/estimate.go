package certify

import (
	"math"
	"slices"

	"github.com/mudag-go/mudag/algo/internal/cholesky"
	"github.com/mudag-go/mudag/algo/internal/newton"
	"github.com/mudag-go/mudag/algo/internal/problem"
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
	estimate := newton.AssumedCondition*simd.Dot(c.slope, c.move)/(2*smoothness) + slack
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
	for row, curvature := range curvatures {
		if curvature < safety*c.tolerance*float64(c.Model.Whole.Rows)/newton.AssumedCondition {
			curvatures[row] = 0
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
	for j, curvature := range append(moments.Squares, moments.Weight)[:len(x)] {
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
	for range maxTries {
		factor, decrement := c.newtonStep(curvatures)
		if estimate = safety*decrement + slack; !(estimate <= c.tolerance) {
			return estimate
		}
		loss, dropped := c.dropRunawayRows(x, curvatures)
		if !dropped {
			return max(estimate, c.gainBelowFloor(x, factor, curvatures))
		}
		slack += loss
	}
	return estimate
}

// dropRunawayRows takes the rows that leave the dual domain out of the curvatures
// and the certifier's gradient and slope, and returns their share of h.
func (c *Certifier) dropRunawayRows(x, curvatures []float64) (loss float64, dropped bool) {
	if curvatures == nil {
		return 0, false
	}
	f, rows := c.Model.Family, float64(c.Model.Whole.Rows)
	c.engine.CountPass(len(x) + 1)
	// The rest is summed afresh, as a huge row's part could not be subtracted.
	rest := c.other
	clear(rest)
	for row, target := range c.Model.Targets {
		margin := c.Model.Margin(row, x)
		if curvatures[row] > 0 && c.leavesDualDomain(row) {
			curvatures[row], dropped = 0, true
			loss += (f.Value(margin, target) - f.Floor()) / rows
		}
		if curvatures[row] == 0 && f.Bend().Escape(target)*margin > 0 {
			continue
		}
		slope := f.Slope(margin, target) / rows
		indices, values := c.Model.Rows.Row(row)
		simd.Active.Scatter(rest, values, indices, slope)
		if c.Model.Intercept {
			rest[c.Penalised] += slope
		}
	}
	if dropped = c.Group.Any(dropped); dropped {
		loss = c.Group.Sum(loss)
		c.Group.Add(rest)
		simd.AddScaled(c.slope, -1, c.gradient)
		simd.AddScaled(c.slope, 1, rest)
		copy(c.gradient, rest)
	}
	return loss, dropped
}

// gainBelowFloor is what a line search would gain in the directions that are too
// flat for the factor, as between columns that are all but equal. The rows resolve
// a curvature that the Hessian, being their square, does not.
func (c *Certifier) gainBelowFloor(x []float64, factor *cholesky.Factor, curvatures []float64) float64 {
	// With so much of the floor kept, equal columns gain less than noise·h from rounding.
	const keptFloor, noise = 1e-8, 1e-9
	flat, floored := c.move, c.other
	factor.Residual(flat)
	if !slices.ContainsFunc(flat, func(v float64) bool { return v != 0 }) {
		return 0
	}
	factor.Solve(flat)
	copy(floored, flat)
	factor.Residual(floored)
	c.engine.CountPass(1)
	var curvature float64
	for row := range c.Model.Targets {
		change, weight := c.Model.Margin(row, flat), c.Model.Family.MaxCurvature()
		if curvatures != nil {
			weight = curvatures[row]
		}
		curvature += weight * change * change / float64(c.Model.Whole.Rows)
	}
	curvature = c.Group.Sum(curvature) + keptFloor*simd.Dot(flat, floored)
	slope := simd.Dot(c.slope, flat)
	if gain := slope / curvature * slope / 2; gain > noise*c.engine.Objective(x) {
		return gain
	}
	return 0
}
