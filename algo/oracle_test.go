package algo_test

import (
	"cmp"
	"math"
	"slices"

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
	switch {
	case tb.Family != nil:
		return tb.Family.Value(z, b), tb.Family.Slope(z, b), tb.Family.Curvature(z, b)
	case tb.Loss == objective.Squared:
		return (z - b) * (z - b) / 2, z - b, 1
	case tb.Loss == objective.Poisson:
		return math.Exp(z) - b*z, math.Exp(z) - b, math.Exp(z)
	}
	decay := math.Exp(-math.Abs(z))
	return max(-b*z, 0) + math.Log1p(decay), -b / (1 + math.Exp(b*z)), decay / (1 + decay) / (1 + decay)
}

// width is the number of margins in a row. A multinomial table's labels count from 0.
func (tb table) width() int {
	if tb.Loss == objective.Multinomial {
		return int(slices.Max(tb.labels)) + 1
	}
	return 1
}

// shares returns each row's part in the mean loss.
func (tb table) shares() []float64 {
	shares, totals := slices.Repeat([]float64{1}, len(tb.labels)), map[float64]float64{}
	copy(shares, tb.RowWeights)
	for i := 0; tb.Balance && i < len(shares); i++ {
		totals[tb.labels[i]] += shares[i]
	}
	for i := 0; tb.Balance && i < len(shares); i++ {
		shares[i] /= totals[tb.labels[i]]
	}
	return floats.ScaleTo(shares, 1/floats.Sum(shares), shares)
}

// meanLoss visits each row that counts with its slopes and its Hessian in the margins, times its share.
func (tb table) meanLoss(x []float64, visit func(row, slopes, hessian []float64)) (mean float64) {
	width := tb.width()
	z, slopes, hessian := make([]float64, width), make([]float64, width), make([]float64, width*width)
	for i, share := range tb.shares() {
		if share == 0 {
			continue
		}
		row := tb.row(i)
		if clear(z); tb.Offsets != nil {
			copy(z, tb.Offsets[i*width:])
		}
		for j, v := range row {
			for k := range z {
				z[k] += v * x[j*width+k]
			}
		}
		var value float64
		if width == 1 {
			value, slopes[0], hessian[0] = tb.loss(i, z[0])
		} else {
			value = softmax(z, int(tb.labels[i]), slopes, hessian)
		}
		if mean += share * value; visit != nil {
			visit(row, floats.ScaleTo(slopes, share, slopes), floats.ScaleTo(hessian, share, hessian))
		}
	}
	return mean
}

func softmax(z []float64, class int, slopes, hessian []float64) (value float64) {
	floats.AddConst(-z[class], z)
	value = floats.LogSumExp(z)
	for k := range z {
		slopes[k] = math.Exp(z[k] - value)
	}
	clear(hessian)
	for k, p := range slopes {
		for l, q := range slopes {
			if k != l {
				hessian[k*len(z)+l], hessian[k*len(z)+k] = -p*q, hessian[k*len(z)+k]+p*q
			}
		}
	}
	slopes[class] = 0
	slopes[class] = -floats.Sum(slopes)
	return value
}

func (tb table) penalised() int { return tb.a.RawMatrix().Cols * tb.width() }

// gradient is that of the mean loss.
func (tb table) gradient(x []float64) []float64 {
	g := make([]float64, len(x))
	tb.meanLoss(x, func(row, slopes, _ []float64) {
		for j, v := range row {
			for k, slope := range slopes {
				g[j*len(slopes)+k] += v * slope
			}
		}
	})
	return g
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
	sum := tb.meanLoss(x, nil)
	for _, v := range x[:tb.penalised()] {
		value, _, _ := tb.penalty(v, barrier)
		sum += value
	}
	return sum
}

func (tb table) newtonStep(x []float64, barrier float64) (step []float64, decrement float64) {
	cols, g, h := tb.penalised(), tb.gradient(x), mat.NewSymDense(len(x), nil)
	cells := h.RawSymmetric().Data
	tb.meanLoss(x, func(row, slopes, hessian []float64) {
		width := len(slopes)
		if width == 1 {
			h.SymRankOne(h, hessian[0], mat.NewVecDense(len(x), row))
			return
		}
		for p := range x {
			for j := p / width; j < len(row); j++ {
				for k, curvature := range hessian[p%width*width:][:width] {
					cells[p*len(x)+j*width+k] += row[p/width] * row[j] * curvature
				}
			}
		}
	})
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
	x := make([]float64, len(tb.row(0))*tb.width())
	trial := make([]float64, len(x))
	unit := 1.0
	switch tb.Loss {
	case objective.Squared:
		unit = cmp.Or(stat.Variance(tb.labels, nil), 1)
	case objective.Poisson:
		unit = cmp.Or(stat.Mean(tb.labels, nil), 1)
	}
	for barrier := 1e-2 * unit; barrier > 1e-15*unit; barrier /= 10 {
		for range 200 {
			step, decrement := tb.newtonStep(x, barrier)
			length, before := 1.0, tb.value(x, barrier)
			if decrement < 1e-16*(unit+math.Abs(before)) {
				break
			}
			for length > 1e-30 && !(tb.value(floats.AddScaledTo(trial, x, -length, step), barrier) < before-length*decrement/4) {
				length /= 2
			}
			if length <= 1e-30 {
				break
			}
			copy(x, trial)
		}
	}
	return tb.value(x, 0)
}
