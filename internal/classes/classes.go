// Package classes reconciles labels with the classes that are said to name them.
package classes

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
)

// Max is the most numeric labels that are listed. More are a regression's.
const Max = 1000

// Class has the fields of dataset.Class, for the packages below it.
type Class = struct {
	Name  string
	Value float64
}

// Of returns the classes of labels by rising value. They are the stated ones, which
// must cover the labels, or else the distinct labels. One without a name is
// named by its value.
func Of[C ~Class](labels []float64, stated []C) ([]C, error) {
	if i := slices.IndexFunc(labels, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
		return nil, fmt.Errorf("label Y[%d] is %v; labels must be finite", i, labels[i])
	}
	sorted := slices.Clone(stated)
	if len(stated) == 0 {
		for _, value := range slices.Compact(slices.Sorted(slices.Values(labels))) {
			sorted = append(sorted, C{Value: value})
		}
	}
	slices.SortFunc(sorted, func(a, b C) int { return cmp.Compare(Class(a).Value, Class(b).Value) })
	names := make(map[float64]string, len(sorted))
	for k := range sorted {
		c := Class(sorted[k])
		c.Name = cmp.Or(c.Name, Spell(c.Value))
		if other, taken := names[c.Value]; taken {
			return nil, fmt.Errorf("the Classes %q and %q both have the Value %v", other, c.Name, c.Value)
		}
		sorted[k], names[c.Value] = C(c), c.Name
	}
	for i, label := range labels {
		if names[label] == "" {
			return nil, fmt.Errorf("label Y[%d] is %v, which is the Value of none of the Classes; mend them, or set them to nil", i, label)
		}
	}
	return sorted, nil
}

// Spell names a label that no file has spelled.
func Spell(label float64) string { return strconv.FormatFloat(label, 'f', -1, 64) }

// Weights takes a multinomial point, which holds each feature's classes side by side,
// and returns a row for each class. Intercepts that are nil become zeros.
func Weights(x, intercepts []float64, classes int) (rows [][]float64, allIntercepts []float64) {
	rows, allIntercepts = make([][]float64, classes), make([]float64, classes)
	copy(allIntercepts, intercepts)
	for k := range rows {
		rows[k] = make([]float64, len(x)/classes)
		for j := range rows[k] {
			rows[k][j] = x[j*classes+k]
		}
	}
	return rows, allIntercepts
}
