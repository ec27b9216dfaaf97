package algo_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
)

// The problems here look solved where they are not. A run may fail on them, but
// must then say so.

// checkHonest takes a value that h is known to reach.
func checkHonest(t *testing.T, p algo.Problem, s algo.Settings, reachable float64) {
	t.Helper()
	if s.MaxSteps == 0 {
		s.MaxSteps = 1000
	}
	r, err := algo.Solve(t.Context(), p, s)
	if r == nil {
		t.Fatal(err)
	}
	t.Log(r.Status, r.Steps, r.Reason, r.Objective-reachable)
	gap := r.Objective - reachable - 1e-11
	if (r.Status == algo.Converged && gap > algo.DefaultTolerance) || (r.Certified && gap > r.Bound) {
		t.Errorf("%s after %d steps with bound %g, but h − h* is at least %g", r.Status, r.Steps, r.Bound, gap)
	}
}

func TestVanishingRidgeGivesNoFalseBound(t *testing.T) {
	for _, l2 := range []float64{1e-30, 1e-200, 1e-320} {
		for _, steps := range []int{1, 1000} {
			tb := noisyTable(16, 60, 4, objective.LinearOptions{Agents: 1, L2: l2})
			tb.l1 = 1e-2
			checkHonest(t, tb.problem("ring"), algo.Settings{MaxSteps: steps}, tb.optimum())
		}
	}
}

// Rounding puts some of this ball's own projections outside it.
func TestStrictConstraintGivesNoFalseBound(t *testing.T) {
	tb := regression(1e-2)
	tb.Agents = 1
	p := tb.problem("ring")
	for i := range 40 {
		radius := 0.3 + float64(i)/200
		p.Regularizer = ball{radius, 1e-12}
		reachable := solved(t, p, algo.Settings{}).Objective
		p.Regularizer = ball{radius: radius}
		checkHonest(t, p, algo.Settings{MaxSteps: 1, StepSize: 0.01}, reachable)
	}
}

// One huge entry supplies nearly all of its column's curvature, until its row is
// so far on the right side that it supplies none.
func TestOutlierDoesNotHideTheRest(t *testing.T) {
	for _, outlier := range []float64{1e6, 1e12, 1e30, 1e100} {
		t.Run(fmt.Sprint(outlier), func(t *testing.T) {
			eachModel(t, 90, 4, func(t *testing.T, tb table) {
				if tb.Loss == objective.Squared {
					t.Skip("the curvature is constant")
				}
				tb.a.Set(0, 0, 1e3*tb.labels[0])
				reachable := tb.optimum()
				tb.a.Set(0, 0, outlier*tb.labels[0])
				checkHonest(t, tb.problem("ring"), algo.Settings{}, reachable)
				start := make([]float64, len(tb.row(0)))
				start[0] = 45 / outlier
				checkHonest(t, tb.problem("ring"), algo.Settings{Start: start}, reachable)
			})
		})
	}
}

// A column far from zero is all but parallel to the intercept's.
func TestFarOffsetDoesNotHideAColumn(t *testing.T) {
	for _, offset := range []float64{1e6, 1e8, 1e11} {
		t.Run(fmt.Sprint(offset), func(t *testing.T) {
			eachModel(t, 90, 4, func(t *testing.T, tb table) {
				if !tb.Intercept {
					t.Skip("the offset changes the optimum")
				}
				tb.setColumn(0, func(i int) float64 { return math.Round(4 * tb.a.At(i, 0)) })
				reachable := tb.optimum()
				tb.rescale(0, 1, offset)
				checkHonest(t, tb.problem("ring"), algo.Settings{}, reachable+1e-16*offset)
			})
		})
	}
}

func TestSteepCoordinateDoesNotHideAFlatOne(t *testing.T) {
	tb := regression(0)
	reachable := tb.optimum()
	tb.rescale(0, 1e-4, 0)
	for j := 1; j < 6; j++ {
		tb.rescale(j, 1e6, 0)
	}
	p := tb.problem("ring")
	p.Regularizer = ball{radius: 1e9}
	checkHonest(t, p, algo.Settings{}, reachable)
	checkHonest(t, algo.Problem{Smooth: ownLoss{tb, squared}, Network: p.Network}, algo.Settings{}, reachable)
}

// A step of 1/L is lost in the rounding of a large coordinate, which then seems at rest.
func TestLostStepIsNotTakenForRest(t *testing.T) {
	tb := regression(1e-6)
	tb.Agents = 1
	tb.rescale(0, 1e-3, 0)
	for j := 1; j < 6; j++ {
		tb.rescale(j, 1e7, 0)
	}
	p := tb.problem("ring")
	p.Regularizer = ball{radius: 1e9}
	checkHonest(t, p, algo.Settings{Start: []float64{1000, 5: 0}}, tb.optimum())
}

// The curvature at this start is e⁴⁰ times that at the optimum.
func TestSteepStartDoesNotHideTheRest(t *testing.T) {
	tb := regression(0)
	for i, z := range tb.labels {
		tb.labels[i] = math.Round(math.Exp(z / 2))
	}
	tb.setColumn(5, func(i int) float64 { return float64(i % 2) })
	p := algo.Problem{Smooth: ownLoss{tb, poisson}, Network: network("ring", 8)}
	reachable := solved(t, p, algo.Settings{}).Objective
	checkHonest(t, p, algo.Settings{Start: []float64{5: 40}}, reachable)
}

// Far out a logistic loss is straight, and has no curvature to measure a slope by.
func TestFarStartIsNotTakenForRest(t *testing.T) {
	tb := wellSeparated()
	tb.L2, tb.l1 = 0, 1e-6
	checkHonest(t, tb.problem("ring"), algo.Settings{Start: []float64{1e6, 6: 0}, MaxSteps: 1}, tb.optimum())
}
