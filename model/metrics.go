package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/family"
)

// sharesOf returns the rows' weights, scaled to add up to 1.
func sharesOf(data *dataset.Data) ([]float64, error) {
	rows, weights := len(data.Y), data.RowWeights
	switch i := slices.IndexFunc(weights, func(w float64) bool { return w < 0 || isNotFinite(w) }); {
	case weights == nil || rows == 0:
		return slices.Repeat([]float64{1 / float64(rows)}, rows), nil
	case len(weights) != rows:
		return nil, fmt.Errorf("%d weights for %d rows", len(weights), rows)
	case i >= 0:
		return nil, fmt.Errorf("row %d has weight %v; it must be finite and not negative", rowNumber(data, i), weights[i])
	}
	top := slices.Max(weights)
	if top == 0 {
		return nil, errors.New("every row has weight 0, so there is nothing to score")
	}
	shares := make([]float64, rows)
	for i, weight := range weights {
		shares[i] = weight / top // their sum might overflow
	}
	floats.Scale(1/floats.Sum(shares), shares)
	return shares, nil
}

// meanOver leaves out the rows without a share, whatever their value. It is NaN if that is all.
func meanOver(shares []float64, value func(row int) float64) float64 {
	var sum, total float64
	for i, share := range shares {
		if share > 0 {
			sum, total = sum+share*value(i), total+share
		}
	}
	return sum / total
}

// rSquared is NaN for labels that are all alike.
func rSquared(predictions, labels, shares []float64) float64 {
	// From one of the labels, the mean of equal ones is exact.
	centre := labels[floats.MaxIdx(shares)]
	centre += meanOver(shares, func(i int) float64 { return labels[i] - centre })
	// In this unit the squares neither overflow nor vanish.
	unit := meanOver(shares, func(i int) float64 { return math.Abs(labels[i] - centre) })
	square := func(v float64) float64 { return (v / unit) * (v / unit) }
	return 1 - meanOver(shares, func(i int) float64 { return square(labels[i] - predictions[i]) })/
		meanOver(shares, func(i int) float64 { return square(labels[i] - centre) })
}

func meanDeviance(loss family.Family, margins, labels, shares []float64) float64 {
	return meanOver(shares, func(i int) float64 { return 2 * max(0, loss.Value(margins[i], labels[i])-loss.Floor(labels[i])) })
}

// logLoss takes the log-odds of each row's classes, and the place of its own among them.
func logLoss(odds [][]float64, own []int, shares []float64) float64 {
	return meanOver(shares, func(i int) float64 {
		z := odds[i][own[i]]
		return max(-z, 0) + math.Log1p(math.Exp(-math.Abs(z)))
	})
}

// meanAUC averages over the classes that some rows have and others lack.
func meanAUC(odds [][]float64, own []int, shares []float64, classes int) float64 {
	if classes == 2 {
		return auc(odds, own, shares, 1) // the other's is the same
	}
	var sum, count float64
	for class := range classes {
		if area := auc(odds, own, shares, class); !math.IsNaN(area) {
			sum, count = sum+area, count+1
		}
	}
	return sum / count
}

// auc is the chance that a row of the class has better odds of it than a row of
// another, where a tie counts half.
func auc(odds [][]float64, own []int, shares []float64, class int) float64 {
	type row struct{ odds, in, out float64 }
	rows := make([]row, len(own))
	for i, share := range shares {
		if rows[i].odds = odds[i][class]; own[i] == class {
			rows[i].in = share
		} else {
			rows[i].out = share
		}
	}
	slices.SortFunc(rows, func(a, b row) int { return cmp.Compare(a.odds, b.odds) })
	var area float64
	var below, tied row
	for i, r := range rows {
		if tied.in, tied.out = tied.in+r.in, tied.out+r.out; i+1 == len(rows) || rows[i+1].odds != r.odds {
			area += tied.in * (below.out + tied.out/2)
			below, tied = row{in: below.in + tied.in, out: below.out + tied.out}, row{}
		}
	}
	return min(1, area/below.in/below.out)
}
