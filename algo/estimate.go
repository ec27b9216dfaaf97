package algo

import (
	"math"
	"slices"

	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/internal/simd"
)

// Without strong convexity h − h* can only be estimated. An estimate that would
// end the run is first checked against the known ways of being far too low.

// assumedCondition turns a descent into an estimate where nothing is known of
// the least curvature. It is right unless the scaled problem's condition number
// is larger still.
const assumedCondition = 1e8

// scaleFreeEstimate needs no Hessian.
func (s *Solver) scaleFreeEstimate(x []float64) float64 {
	c, curvatures := &s.certifier, s.liveCurvatures(x)
	slack, metric, smoothness := s.subgradient(x, curvatures), s.scalesFor(curvatures), 1.0
	if metric.IsIdentity() {
		smoothness = s.plan.Constants.L
	}
	metric.Solve(c.move, c.slope)
	estimate := assumedCondition*simd.Dot(c.slope, c.move)/(2*smoothness) + slack
	if estimate <= s.given.Tolerance && metric.IsIdentity() && s.descendsAlongAnAxis(x) {
		return math.Inf(1)
	}
	return estimate
}

// liveCurvatures is curvaturesAt, less the rows that have next to none left. A
// huge one of those could still hide its columns' slopes.
func (s *Solver) liveCurvatures(x []float64) []float64 {
	const safety = 16
	curvatures := s.curvaturesAt(x)
	for row, curvature := range curvatures {
		if curvature < safety*s.given.Tolerance*float64(s.model.Whole.Rows)/assumedCondition {
			curvatures[row] = 0
		}
	}
	return curvatures
}

// gainWithoutCurvature covers the coordinates in which a logistic loss is
// straight at x. Their slope may last all the way back to zero.
func (s *Solver) gainWithoutCurvature(x []float64) (gain float64) {
	curvatures := s.liveCurvatures(x)
	if !s.group.Any(slices.Contains(curvatures, 0)) {
		return 0
	}
	s.countMoments(2 * len(x))
	moments := s.model.Moments(curvatures)
	for j, curvature := range append(moments.Squares, moments.Weight)[:len(x)] {
		if curvature == 0 {
			gain += math.Abs(s.certifier.slope[j] * x[j])
		}
	}
	return gain
}

// descendsAlongAnAxis looks for proof that x is not within the tolerance. Where
// the coordinates' scales are unknown, a steep one makes all others seem settled.
func (s *Solver) descendsAlongAnAxis(x []float64) bool {
	const maxProbes, overshoot = 128, 4
	c, value := &s.certifier, s.agents.Objective(x)
	gain, trial := max(s.given.Tolerance, valueNoise*math.Abs(value)), c.move
	copy(trial, x)
	for j := 0; j < len(x); j += 1 + (len(x)-1)/maxProbes {
		if trial[j] -= overshoot * gain / c.slope[j]; isFinite(trial[j]) {
			if there := s.agents.Objective(trial); isFinite(there) && there < value-gain {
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
func (s *Solver) newtonEstimate(x []float64) (estimate float64) {
	const safety, maxTries = 4, 8
	curvatures := s.curvaturesAt(x)
	slack := s.subgradient(x, curvatures)
	for range maxTries {
		factor, decrement := s.newtonStep(curvatures)
		if estimate = safety*decrement + slack; !(estimate <= s.given.Tolerance) {
			return estimate
		}
		loss, dropped := s.dropRunawayRows(x, curvatures)
		if !dropped {
			return max(estimate, s.gainBelowFloor(x, factor, curvatures))
		}
		slack += loss
	}
	return estimate
}

// dropRunawayRows takes the rows that leave the dual domain out of the curvatures
// and the certifier's gradient and slope, and returns their share of h.
func (s *Solver) dropRunawayRows(x, curvatures []float64) (loss float64, dropped bool) {
	if curvatures == nil {
		return 0, false
	}
	c, rows := &s.certifier, float64(s.model.Whole.Rows)
	s.countMoments(len(x) + 1)
	// The rest is summed afresh, as a huge row's part could not be subtracted.
	rest := c.other
	clear(rest)
	for row, target := range s.model.Targets {
		margin := target * s.model.Margin(row, x)
		if curvatures[row] > 0 && s.leavesDualDomain(row) {
			curvatures[row], dropped = 0, true
			loss += math.Log1p(math.Exp(-margin)) / rows
		}
		if curvatures[row] == 0 && margin > 0 {
			continue
		}
		slope := -target / (1 + math.Exp(margin)) / rows
		indices, values := s.model.Rows.Row(row)
		simd.Active.Scatter(rest, values, indices, slope)
		if s.model.Intercept {
			rest[s.penalised] += slope
		}
	}
	if dropped = s.group.Any(dropped); dropped {
		loss = s.group.Sum(loss)
		s.group.Add(rest)
		simd.AddScaled(c.slope, -1, c.gradient)
		simd.AddScaled(c.slope, 1, rest)
		copy(c.gradient, rest)
	}
	return loss, dropped
}

// gainBelowFloor is what a line search would gain in the directions that are too
// flat for the factor, as between columns that are all but equal. The rows resolve
// a curvature that the Hessian, being their square, does not.
func (s *Solver) gainBelowFloor(x []float64, factor *precondition.Cholesky, curvatures []float64) float64 {
	// With so much of the floor kept, equal columns gain less than noise·h from rounding.
	const keptFloor, noise = 1e-8, 1e-9
	c := &s.certifier
	flat, floored := c.move, c.other
	factor.Residual(flat)
	if !slices.ContainsFunc(flat, func(v float64) bool { return v != 0 }) {
		return 0
	}
	factor.Solve(flat)
	copy(floored, flat)
	factor.Residual(floored)
	s.countMoments(1)
	var curvature float64
	for row := range s.model.Targets {
		change, weight := s.model.Margin(row, flat), 1.0
		if curvatures != nil {
			weight = curvatures[row]
		}
		curvature += weight * change * change / float64(s.model.Whole.Rows)
	}
	curvature = s.group.Sum(curvature) + keptFloor*simd.Dot(flat, floored)
	slope := simd.Dot(c.slope, flat)
	if gain := slope / curvature * slope / 2; gain > noise*s.agents.Objective(x) {
		return gain
	}
	return 0
}
