package objective

import (
	"fmt"
	"math"
)

// GroupLasso is the regulariser Weight·Σ ‖x[group]‖₂, which drops whole groups
// of features. Groups list features from 0 and must not overlap; a feature in
// none is free.
type GroupLasso struct {
	Weight float64
	Groups [][]int
}

// Value returns the penalty.
func (g GroupLasso) Value(x []float64) float64 {
	var sum float64
	for _, group := range g.Groups {
		sum += groupNorm(x, group)
	}
	return g.Weight * sum
}

func groupNorm(x []float64, group []int) float64 {
	var squares float64
	for _, j := range group {
		squares += x[j] * x[j]
	}
	return math.Sqrt(squares)
}

// Prox shortens each group by step·Weight, to no less than zero.
func (g GroupLasso) Prox(x []float64, step float64) {
	for _, group := range g.Groups {
		factor := 0.0
		if norm := groupNorm(x, group); !(norm <= step*g.Weight) {
			factor = 1 - step*g.Weight/norm
		}
		for _, j := range group {
			x[j] *= factor
		}
	}
}

// ScaledProx sets each xⱼ of a group to xⱼ·n/(n + tⱼ), where tⱼ is the
// coordinate's threshold and n the group's new norm.
func (g GroupLasso) ScaledProx(x []float64, step float64, scales []float64) {
	if g.Weight == 0 {
		return
	}
	threshold := step * g.Weight
	for _, group := range g.Groups {
		norm := shrunkenNorm(x, group, threshold, scales)
		for _, j := range group {
			x[j] *= norm / (norm + threshold*scales[j])
		}
	}
}

// shrunkenNorm solves S(n) = Σ (xⱼ/(n + tⱼ))² = 1, or returns 0 if S(0) ≤ 1.
// 1/√S is concave and nearly straight, so Newton's method rises to the root in
// a few steps.
func shrunkenNorm(x []float64, group []int, threshold float64, scales []float64) float64 {
	var norm float64
	for _, j := range group {
		norm = max(norm, math.Abs(x[j])-threshold*scales[j]) // no term of S exceeds 1 at the root
	}
	const maxSteps = 100
	for range maxSteps {
		var sum, slope float64
		for _, j := range group {
			inverse := 1 / (norm + threshold*scales[j])
			term := x[j] * inverse * x[j] * inverse
			sum += term
			slope += term * inverse
		}
		next := norm + sum*(math.Sqrt(sum)-1)/slope
		if !(next > norm) {
			break
		}
		norm = next
	}
	return norm
}

// Check reports why the regulariser cannot serve that many features.
func (g GroupLasso) Check(features int) error {
	seen := make([]bool, features)
	for i, group := range g.Groups {
		for _, j := range group {
			if j < 0 || j >= features {
				return fmt.Errorf("group %d lists feature %d, but features run from 0 to %d", i, j, features-1)
			}
			if seen[j] {
				return fmt.Errorf("group %d lists feature %d again; groups must not overlap", i, j)
			}
			seen[j] = true
		}
	}
	return checkWeight("group lasso", g.Weight)
}
