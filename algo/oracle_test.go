package algo_test

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mudag-go/mudag/algo/objective"
)

// This file finds a table's optimum without any of the product's code: damped
// Newton steps, with a shrinking log barrier in place of the l1 term.

func (tb table) ridge() float64 {
	if tb.AgentL2 != nil {
		return math.Round(1e12*stat.Mean(tb.AgentL2, nil)) / 1e12 // weights that cancel leave rounding
	}
	return tb.L2
}

func (tb table) row(i int) []float64 {
	row := tb.a.RawRowView(i)
	if tb.Intercept {
		return append(row[:len(row):len(row)], 1)
	}
	return row
}

// loss returns a row's loss and its two derivatives.
func (tb table) loss(i int, z float64) (value, slope, curvature float64) {
	b := tb.labels[i]
	if tb.Loss == objective.Squared {
		return (z - b) * (z - b) / 2, z - b, 1
	}
	decay := math.Exp(-math.Abs(z))
	return max(-b*z, 0) + math.Log1p(decay), -b / (1 + math.Exp(b*z)), decay / (1 + decay) / (1 + decay)
}

// penalty is the ridge and l1 terms of one coordinate, the latter smoothed by a
// barrier unless that is 0.
func (tb table) penalty(x, barrier float64) (value, slope, curvature float64) {
	sigma := tb.ridge()
	if barrier == 0 || tb.l1 == 0 {
		return sigma*x*x/2 + tb.l1*math.Abs(x), sigma * x, sigma
	}
	root := math.Hypot(barrier, tb.l1*x)
	t, square := barrier+root, tb.l1*tb.l1
	return sigma*x*x/2 + t - barrier*math.Log(t), sigma*x + square*x/t, sigma + square*barrier/(t*root)
}

func (tb table) value(x []float64, barrier float64) float64 {
	rows, cols := tb.a.Dims()
	var sum float64
	for i := range rows {
		value, _, _ := tb.loss(i, floats.Dot(tb.row(i), x))
		sum += value / float64(rows)
	}
	for _, v := range x[:cols] {
		value, _, _ := tb.penalty(v, barrier)
		sum += value
	}
	return sum
}

func (tb table) newtonStep(x []float64, barrier float64) (step []float64, decrement float64) {
	rows, cols := tb.a.Dims()
	g, h := make([]float64, len(x)), mat.NewSymDense(len(x), nil)
	for i := range rows {
		_, slope, curvature := tb.loss(i, floats.Dot(tb.row(i), x))
		floats.AddScaled(g, slope/float64(rows), tb.row(i))
		h.SymRankOne(h, curvature/float64(rows), mat.NewVecDense(len(x), tb.row(i)))
	}
	for j := range x {
		if j < cols {
			_, slope, curvature := tb.penalty(x[j], barrier)
			g[j] += slope
			h.SetSym(j, j, h.At(j, j)+curvature)
		}
	}
	var factor mat.Cholesky
	for floor, ok := 1e-13, false; !ok; floor *= 10 {
		if floor > 1 {
			panic("the reference Hessian is not positive definite")
		}
		for j := range x {
			h.SetSym(j, j, h.At(j, j)*(1+floor)+1e-300)
		}
		ok = factor.Factorize(h)
	}
	step = make([]float64, len(x))
	// The error only warns of a condition number that the columns' units cause.
	_ = factor.SolveVecTo(mat.NewVecDense(len(x), step), mat.NewVecDense(len(x), g))
	return step, floats.Dot(step, g)
}

func (tb table) optimum() float64 {
	x := make([]float64, len(tb.row(0)))
	trial := make([]float64, len(x))
	unit := 1.0
	if tb.Loss == objective.Squared {
		unit = cmp.Or(stat.Variance(tb.labels, nil), 1)
	}
	for barrier := 1e-2 * unit; barrier > 1e-15*unit; barrier /= 10 {
		for range 200 {
			step, decrement := tb.newtonStep(x, barrier)
			length, before := 1.0, tb.value(x, barrier)
			if decrement < 1e-16*(unit+math.Abs(before)) {
				break
			}
			for length > 1e-12 && !(tb.value(floats.AddScaledTo(trial, x, -length, step), barrier) < before-length*decrement/4) {
				length /= 2
			}
			if length <= 1e-12 {
				break
			}
			copy(x, trial)
		}
	}
	return tb.value(x, 0)
}
