package algo_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
)

// unscaled has uncentred columns from 1e-2 to 1e5.
func unscaled(opts objective.LinearOptions) table {
	opts.Agents = 8
	tb := noisyTable(9, 200, 8, opts)
	for j, scale := range []float64{1, 1e3, 1e-2, 1e5, 10, 1e-2, 1e-2, 30} {
		tb.rescale(j, scale, float64(2+j))
	}
	return tb
}

// held returns the table with the listed features held at their values in x.
// They become part of the labels, so the loss must be squared.
func (tb table) held(x []float64, features []int) (rest table, ridge float64) {
	rest = tb
	rest.a, rest.labels = sum(term{1, tb.a}), slices.Clone(tb.labels)
	for _, j := range features {
		for i := range rest.labels {
			rest.labels[i] -= x[j] * tb.a.At(i, j)
			rest.a.Set(i, j, 0)
		}
		ridge += tb.L2 * x[j] * x[j] / 2
	}
	return rest, ridge
}

func eachUnscaled(t *testing.T, losses []objective.Loss, test func(*testing.T, table)) {
	for _, loss := range losses {
		for _, l2 := range []float64{0, 1e-3} {
			for _, intercept := range []bool{false, true} {
				t.Run(fmt.Sprint(loss, " ", l2, " ", intercept), func(t *testing.T) {
					test(t, unscaled(objective.LinearOptions{Loss: loss, L2: l2, Intercept: intercept}))
				})
			}
		}
	}
}

// The answer is optimal if it is so with its active bounds held, and the slopes
// press against those bounds.
func TestBoxOnUnscaledData(t *testing.T) {
	eachUnscaled(t, []objective.Loss{objective.Squared}, func(t *testing.T, tb table) {
		for _, box := range []objective.Box{
			{Lower: []float64{0}},
			{Lower: []float64{-0.05}, Upper: []float64{0.1}},
			{Lower: []float64{1, 0, -1, -1, -1, 2, math.Inf(-1), 0}, Upper: []float64{2, 1, 1, 1, 1, 2, 0, math.Inf(1)}},
		} {
			p := tb.problem("ring")
			p.Regularizer = box
			r := solved(t, p, algo.Settings{})
			x := tb.point(r)
			pushed := floats.AddScaledTo(make([]float64, len(x)), x, -1, meanGradient(tb.problemOn(nil, "ring").Smooth, x))
			box.Prox(pushed[:len(r.X)], 1)
			var active []int
			for j, v := range r.X {
				if pushed[j] == v {
					active = append(active, j)
				}
			}
			rest, ridge := tb.held(x, active)
			if gap := tb.value(x, 0) - rest.optimum() - ridge; len(active) == 0 || box.Value(r.X) != 0 || math.Abs(gap) > algo.DefaultTolerance {
				t.Errorf("%v: h − h* = %g with bounds %v active at %v", box, gap, active, x)
			}
		}
	})
}

func TestGroupLassoOnUnscaledData(t *testing.T) {
	lasso := objective.GroupLasso{Weight: 0.03, Groups: [][]int{{0, 1, 2}, {3, 7}, {5, 6}}}
	eachUnscaled(t, []objective.Loss{objective.Squared, objective.Logistic}, func(t *testing.T, tb table) {
		p := tb.problem("ring")
		p.Regularizer = lasso
		const tolerance = 1e-12
		x := tb.point(solved(t, p, algo.Settings{Tolerance: tolerance}))
		g, dropped := meanGradient(tb.problemOn(nil, "ring").Smooth, x), 0
		for _, group := range lasso.Groups {
			var norm, slope float64
			for _, j := range group {
				norm, slope = math.Hypot(norm, x[j]), math.Hypot(slope, g[j])
			}
			for _, j := range group {
				if norm > 0 {
					g[j] += lasso.Weight * x[j] / norm
				} else {
					g[j] *= max(0, 1-lasso.Weight/slope)
				}
			}
			if norm == 0 {
				dropped++
			}
		}
		for j, slope := range g {
			squares := make([]float64, len(tb.labels))
			for i := range squares {
				squares[i] = tb.row(i)[j] * tb.row(i)[j]
			}
			if gain := slope * slope / (2 * (stat.Mean(squares, nil) + 1)); gain > 10*tolerance || dropped != 1 {
				t.Errorf("coordinate %d could gain %g, and %d groups are dropped, at %v", j, gain, dropped, x)
			}
		}
	})
}

func TestGroupsOfOneAreLasso(t *testing.T) {
	eachUnscaled(t, []objective.Loss{objective.Squared, objective.Logistic}, func(t *testing.T, tb table) {
		tb.l1 = 0.01
		p := tb.problem("star")
		p.Regularizer = objective.GroupLasso{Weight: tb.l1, Groups: [][]int{{0}, {1}, {2}, {3}, {4}, {5}, {6}, {7}}}
		tb.checkOptimal(t, solved(t, p, algo.Settings{}), algo.DefaultTolerance)
	})
}
