package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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
	return meanLoss(r.data, x) + workload.Ridge/2*floats.Dot(x, x) - r.optimum
}

func meanLoss(data *dataset.Data, x []float64) float64 {
	if _, cols := data.X.Dims(); len(x) != cols {
		return math.NaN()
	}
	positive, losses := slices.Max(data.Y), make([]float64, len(data.Y))
	for i, label := range data.Y {
		var margin float64
		indices, values := data.X.Row(i)
		for k, index := range indices {
			margin += values[k] * x[index]
		}
		if label != positive {
			margin = -margin
		}
		losses[i] = max(-margin, 0) + math.Log1p(math.Exp(-math.Abs(margin)))
	}
	return floats.SumCompensated(losses) / float64(len(losses))
}

// isAccurate also refuses an answer far below the optimum, which would show the optimum to be wrong.
func isAccurate(excess float64) bool { return math.Abs(excess) <= accuracy }
