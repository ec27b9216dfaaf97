package objective

import (
	"fmt"
	"math"

	"github.com/mudag-go/mudag/kernels"
)

// L1 is the regulariser γ‖x‖₁, with the given γ.
type L1 float64

// Value returns γ‖x‖₁.
func (gamma L1) Value(x []float64) float64 {
	var sum float64
	for _, v := range x {
		sum += math.Abs(v)
	}
	return float64(gamma) * sum
}

// Prox is the soft threshold.
func (gamma L1) Prox(x []float64, step float64) { gamma.ScaledProx(x, step, nil) }

// ScaledProx is the soft threshold with a scale for each coordinate.
func (gamma L1) ScaledProx(x []float64, step float64, scales []float64) {
	kernels.SoftThreshold(x, step*float64(gamma), scales)
}

// Check reports why the regulariser cannot serve that many features.
func (gamma L1) Check(int) error { return checkWeight("l1", float64(gamma)) }

func checkWeight(name string, weight float64) error {
	if !isFinite(weight) || weight < 0 {
		return fmt.Errorf("the %s weight is %v; it must be finite and not negative", name, weight)
	}
	return nil
}
