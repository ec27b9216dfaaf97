package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/dataset"
)

// A referee scores answers to ridge logistic regression by the plain formula,
// which shares no code with either side.
type referee struct {
	data *dataset.Data
	// optimum is at most h*, so that no answer is flattered.
	optimum float64
}

// excess is NaN for an x of the wrong length.
func (r referee) excess(x []float64) float64 {
	return penalisedLoss(r.data, workload.Model{L2: workload.Ridge}, x) - r.optimum
}

// meanLoss takes an x that has a weight for each class of each feature in turn, and
// then any intercepts. It is NaN for an x of the wrong length.
func meanLoss(data *dataset.Data, model workload.Model, x []float64) float64 {
	classes, width := slices.Compact(slices.Sorted(slices.Values(data.Y))), 1
	if model.Loss == objective.Multinomial {
		width = len(classes)
	}
	_, cols := data.X.Dims()
	if !model.Intercept {
		x = slices.Concat(x, make([]float64, width))
	}
	if len(x) != (cols+1)*width {
		return math.NaN()
	}
	losses, z := make([]float64, len(data.Y)), make([]float64, width)
	for i, label := range data.Y {
		copy(z, x[cols*width:])
		indices, values := data.X.Row(i)
		for k, index := range indices {
			for class, weight := range x[int(index)*width:][:width] {
				z[class] += values[k] * weight
			}
		}
		switch class, _ := slices.BinarySearch(classes, label); model.Loss {
		case objective.Multinomial:
			losses[i] = floats.LogSumExp(z) - z[class]
		case objective.Poisson:
			losses[i] = math.Exp(z[0]) - label*z[0]
		default:
			margin := float64(2*class-1) * z[0]
			losses[i] = max(-margin, 0) + math.Log1p(math.Exp(-math.Abs(margin)))
		}
	}
	return floats.SumCompensated(losses) / float64(len(losses))
}

// penalisedLoss is meanLoss with the penalties, which spare the intercepts.
func penalisedLoss(data *dataset.Data, model workload.Model, x []float64) float64 {
	weights := x
	if _, cols := data.X.Dims(); model.Intercept {
		weights = x[:len(x)/(cols+1)*cols]
	}
	return meanLoss(data, model, x) + model.L1*floats.Norm(weights, 1) + model.L2/2*floats.Dot(weights, weights)
}

// pathGrid returns the l1 weights of a logistic path: evenly on a log scale from the
// least that leaves every weight 0 to a thousandth of it.
func pathGrid(data *dataset.Data, intercept bool, points int) []float64 {
	rows, cols := data.X.Dims()
	gradient, mean := make([]float64, cols), 0.0
	if intercept {
		mean = floats.Sum(data.Y) / float64(rows)
	}
	for i, sign := range data.Y {
		indices, values := data.X.Row(i)
		for k, index := range indices {
			gradient[index] += values[k] * (mean - sign) / float64(2*rows)
		}
	}
	greatest := floats.Norm(gradient, math.Inf(1))
	return floats.LogSpan(make([]float64, points), greatest, greatest/1000)
}

// isAccurate also refuses an answer far below the optimum, which would show the optimum to be wrong.
func isAccurate(excess float64) bool { return math.Abs(excess) <= accuracy }
