package algo_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
)

// quickly is a step limit that no case here should come near.
var quickly = algo.Settings{MaxSteps: 3000}

// eachModel visits both losses, with and without a ridge, l1 and an intercept.
func eachModel(t *testing.T, rows, cols int, test func(*testing.T, table)) {
	for _, loss := range []objective.Loss{objective.Logistic, objective.Squared} {
		for _, weights := range [][2]float64{{1e-3, 0}, {0, 0}, {1e-3, 1e-2}, {0, 1e-2}} {
			for _, intercept := range []bool{false, true} {
				t.Run(fmt.Sprint(loss, weights, intercept), func(t *testing.T) {
					tb := noisyTable(10, rows, cols, objective.LinearOptions{Agents: 6, Loss: loss, L2: weights[0], Intercept: intercept})
					tb.l1 = weights[1]
					test(t, tb)
				})
			}
		}
	}
}

func (tb table) isUnpenalisedLogistic() bool {
	return tb.Loss != objective.Squared && tb.L2 == 0 && tb.l1 == 0
}

func TestAwkwardColumns(t *testing.T) {
	for name, spoil := range map[string]func(tb table){
		"zero":       func(tb table) { tb.rescale(1, 0, 0) },
		"all zero":   func(tb table) { tb.a.Zero() },
		"duplicate":  func(tb table) { tb.setColumn(1, func(i int) float64 { return tb.a.At(i, 0) }) },
		"dependent":  func(tb table) { tb.setColumn(1, func(i int) float64 { return tb.a.At(i, 0) - 3*tb.a.At(i, 2) }) },
		"constant":   func(tb table) { tb.setColumn(1, func(int) float64 { return 7 }) },
		"near 1e100": func(tb table) { tb.rescale(1, 1e100, 1) },
	} {
		t.Run(name, func(t *testing.T) {
			eachModel(t, 90, 4, func(t *testing.T, tb table) {
				spoil(tb)
				tb.checkOptimal(t, solved(t, tb.problem("ring"), quickly), algo.DefaultTolerance)
			})
		})
	}
}

// Rounding in a large gradient must not pass for a slope between equal columns.
func TestDependentColumnsWithLargeLabels(t *testing.T) {
	for _, scale := range []float64{1e2, 1e4} {
		tb := noisyTable(17, 90, 4, objective.LinearOptions{Agents: 6, Loss: objective.Squared, Intercept: true})
		tb.setColumn(0, func(i int) float64 { return float64(i % 2) })
		tb.setColumn(1, func(i int) float64 { return float64(1 - i%2) })
		floats.Scale(scale, tb.labels)
		tb.checkOptimal(t, solved(t, tb.problem("ring"), quickly), algo.DefaultTolerance)
	}
}

func TestFeaturesBeyondFloat64(t *testing.T) {
	eachModel(t, 90, 4, func(t *testing.T, tb table) {
		tb.rescale(1, 1e-200, 1)
		if r, err := algo.Solve(t.Context(), tb.problem("ring"), quickly); tb.L2 > 0 {
			tb.checkOptimal(t, r, algo.DefaultTolerance)
		} else {
			checkMentions(t, err, "feature 2 (counting from 1) is too small")
		}
		tb.rescale(2, 1e200, 1)
		_, err := algo.Solve(t.Context(), tb.problem("ring"), quickly)
		checkMentions(t, err, "feature 3 (counting from 1) is too large")
	})
}

func TestOrdinaryNetworks(t *testing.T) {
	for _, c := range []struct {
		graph  string
		agents int
	}{{"ring", 1}, {"path", 2}, {"complete", 9}, {"star", 9}, {"ring", 8}, {"grid", 60}} {
		for _, kind := range []algo.Preconditioner{"", algo.NoPreconditioner} {
			for _, l1 := range []float64{0, 1e-2} {
				t.Run(fmt.Sprint(c, kind, l1), func(t *testing.T) {
					tb := noisyTable(11, 60, 4, objective.LinearOptions{Agents: c.agents, L2: 1e-3})
					tb.l1 = l1
					slices.Sort(tb.labels) // most agents see one class
					tb.checkOptimal(t, solved(t, tb.problem(c.graph), algo.Settings{Precondition: kind, MaxSteps: 3000}), algo.DefaultTolerance)
				})
			}
		}
	}
}

func TestMoreFeaturesThanRows(t *testing.T) {
	eachModel(t, 18, 40, func(t *testing.T, tb table) {
		r, err := algo.Solve(t.Context(), tb.problem("ring"), quickly)
		if tb.isUnpenalisedLogistic() {
			checkMentions(t, err, "separable")
			return
		}
		tb.checkOptimal(t, r, algo.DefaultTolerance)
	})
}

func TestSeparableClasses(t *testing.T) {
	for _, kind := range preconditioners {
		tb := wellSeparated()
		tb.L2 = 0
		r, err := algo.Solve(t.Context(), tb.problem("ring"), algo.Settings{Precondition: kind})
		checkMentions(t, err, "separable")
		if !errors.Is(err, algo.ErrNotConverged) || r.Status != algo.Diverged || r.Steps > 200 {
			t.Errorf("%s: %s after %d steps", kind, r.Status, r.Steps)
		}
	}
}

func TestSeparatingFeatureIsNamed(t *testing.T) {
	for name, c := range map[string]struct {
		value          func(label, noise float64) float64
		needsIntercept bool
	}{
		"one class has it":   {func(label, noise float64) float64 { return max(0, label) * max(0, noise) }, false},
		"signed and huge":    {func(label, noise float64) float64 { return -1e6 * label * max(0, noise) }, false},
		"one class lacks it": {func(label, noise float64) float64 { return min(1, max(0, label)+max(0, math.Ceil(noise))) }, true},
	} {
		for _, intercept := range []bool{false, true} {
			tb := noisyTable(12, 120, 4, objective.LinearOptions{Agents: 6, Intercept: intercept})
			tb.setColumn(1, func(i int) float64 { return c.value(tb.labels[i], tb.a.At(i, 1)) })
			for _, s := range []algo.Settings{{}, {Method: algo.Newton}, {Precondition: algo.Full}} {
				r, err := algo.Solve(t.Context(), tb.problem("ring"), s)
				if c.needsIntercept && !intercept {
					tb.checkOptimal(t, r, algo.DefaultTolerance)
				} else if checkMentions(t, err, "feature 2 (counting from 1) makes some of the rows separable"); r.Status != algo.Diverged {
					t.Errorf("%s: %s", name, r.Status)
				}
			}
		}
	}
}

// Two features whose difference only one class has leave an infimum but no minimiser.
func TestQuasiSeparableClasses(t *testing.T) {
	for _, scale := range []float64{1, 1e6} {
		for _, intercept := range []bool{false, true} {
			tb := noisyTable(12, 120, 4, objective.LinearOptions{Agents: 6, Intercept: intercept})
			tb.setColumn(1, func(i int) float64 { return scale * max(0, tb.labels[i]) * max(0, tb.a.At(i, 1)) })
			infimum := tb.optimum()
			tb.setColumn(1, func(i int) float64 { return tb.a.At(i, 1) + scale*tb.a.At(i, 0) })
			for _, s := range []algo.Settings{{}, {Method: algo.Newton}, {Precondition: algo.Full}} {
				if r := solved(t, tb.problem("ring"), s); r.Certified || !(math.Abs(tb.value(tb.point(r), 0)-infimum) <= algo.DefaultTolerance) {
					t.Errorf("the infimum is %v: %+v", infimum, r)
				}
			}
		}
	}
}

func TestA9aWithoutARidge(t *testing.T) {
	_, err := algo.Solve(t.Context(), paperProblem(t, "gap-0.05.edges", objective.LinearOptions{}, 0), quickly)
	checkMentions(t, err, "no finite optimum")
	// A faint ridge has an optimum, and a certificate.
	faint := paperProblem(t, "gap-0.05.edges", objective.LinearOptions{L2: 1e-12}, 0)
	r, finer := solved(t, faint, quickly), solved(t, faint, algo.Settings{Method: algo.Newton, Tolerance: 1e-11})
	if !r.Certified || math.Abs(r.Objective-finer.Objective) > algo.DefaultTolerance {
		t.Errorf("ended at %.12f, certified %v; a finer run gives %.12f", r.Objective, r.Certified, finer.Objective)
	}
}

func TestWideDataWithLargeColumns(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	const rows, cols = 120, 1000
	for _, loss := range []objective.Loss{objective.Logistic, objective.Squared} {
		for _, intercept := range []bool{false, true} {
			tb := noisyTable(13, rows, cols, objective.LinearOptions{Agents: 6, Loss: loss, L2: 1e-3, Intercept: intercept})
			for j := range cols {
				tb.rescale(j, 1e5, 10)
			}
			// The rows can be fitted exactly at almost no cost in ridge.
			if r := solved(t, tb.problem("ring"), quickly); tb.value(tb.point(r), 0) > algo.DefaultTolerance+1e-11 {
				t.Errorf("%s, intercept %v: ended at %g", loss, intercept, r.Objective)
			}
			if loss == objective.Squared {
				// With each row twice, the best fit is the mean of its two labels.
				tb.a.Slice(rows/2, rows, 0, cols).(*mat.Dense).Copy(tb.a)
				var optimum float64
				for i := range rows / 2 {
					apart := tb.labels[i] - tb.labels[i+rows/2]
					optimum += apart * apart / (4 * rows)
				}
				if r := solved(t, tb.problem("ring"), quickly); math.Abs(r.Objective-optimum) > algo.DefaultTolerance {
					t.Errorf("repeated rows, intercept %v: ended at %.12f, want %.12f", intercept, r.Objective, optimum)
				}
			}
		}
	}
}
