package objective

import (
	"fmt"
	"math"
)

// Box is the constraint Lower ≤ x ≤ Upper. Each side has a bound for every
// feature, one bound for all, or none. Box{Lower: []float64{0}} keeps x
// non-negative. A bound may be infinite.
type Box struct{ Lower, Upper []float64 }

func bound(side []float64, j int, none float64) float64 {
	if len(side) == 0 {
		return none
	}
	return side[min(j, len(side)-1)]
}

func (b Box) bounds(j int) (lower, upper float64) {
	return bound(b.Lower, j, math.Inf(-1)), bound(b.Upper, j, math.Inf(1))
}

// Value is 0 inside the box and +Inf outside.
func (b Box) Value(x []float64) float64 {
	for j, v := range x {
		if lower, upper := b.bounds(j); v < lower || v > upper {
			return math.Inf(1)
		}
	}
	return 0
}

// Prox moves x to the nearest point of the box.
func (b Box) Prox(x []float64, _ float64) {
	for j, v := range x {
		if lower, upper := b.bounds(j); v < lower {
			x[j] = lower
		} else if v > upper {
			x[j] = upper
		}
	}
}

// ScaledProx is Prox: scaling the axes does not change the nearest point.
func (b Box) ScaledProx(x []float64, step float64, _ []float64) { b.Prox(x, step) }

// Check reports why the box cannot serve that many features.
func (b Box) Check(features int) error {
	for _, side := range [][]float64{b.Lower, b.Upper} {
		if len(side) > 1 && len(side) != features {
			return fmt.Errorf("the box has %d bounds on one side, for %d features", len(side), features)
		}
	}
	for j := range features {
		if lower, upper := b.bounds(j); !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1) {
			return fmt.Errorf("the box is empty in coordinate %d: from %v to %v", j, lower, upper)
		}
	}
	return nil
}
