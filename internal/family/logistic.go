package family

import (
	"errors"
	"math"

	"github.com/mudag-go/mudag/internal/simd"
)

// logistic is log(1 + exp(−b·z)).
type logistic struct{}

func (logistic) Name() string { return "logistic" }

func (logistic) Classes() int { return 2 }

func (logistic) CheckTarget(b float64) error {
	if math.Abs(b) != 1 {
		return errors.New("logistic loss needs +1 or -1")
	}
	return nil
}

func (logistic) Mean(z float64) float64 { return 1 / (1 + math.Exp(-z)) }

func (logistic) Value(z, b float64) float64 {
	return max(-b*z, 0) + math.Log1p(math.Exp(-math.Abs(z)))
}

func (logistic) Slope(z, b float64) float64 { return -b / (1 + math.Exp(b*z)) }

func (logistic) Curvature(z, _ float64) float64 {
	decay := math.Exp(-math.Abs(z))
	return decay / ((1 + decay) * (1 + decay))
}

func (logistic) Sum(k *Kernels, z, signs []float64) (total float64) {
	hinges, products := &k.lanes[0], &k.lanes[1]
	for i := 0; i < len(z); i += simd.MaxLossRows {
		k.LogisticLoss(hinges[:], products[:], z[i:min(i+simd.MaxLossRows, len(z))], signs[i:])
		var hinge, product float64
		for lane, factor := range products {
			hinge += hinges[lane]
			product += factor + factor*product
		}
		total += hinge + math.Log1p(product)
	}
	return total
}

func (logistic) Slopes(k *Kernels, z, signs []float64) { k.LogisticSlopes(z, signs) }

func (logistic) Curvatures(dst, slopes, signs []float64) {
	copy(dst, slopes)
	simd.SubtractFrom(signs, dst)
	simd.Active.Multiply(dst, slopes)
}

func (logistic) Translates() bool { return false }

func (logistic) Floor() float64 { return 0 }

func (logistic) MaxCurvature() float64 { return 0.25 }

func (l logistic) Bend() Bend { return l }

func (logistic) Escape(b float64) float64 { return b }

// Reach could be 1, but a row that outweighs all others moves by just that, and
// rounding must not let it pass.
func (logistic) Reach() float64 { return 0.9 }

// Envelope is the greatest curvature near z, and at least a share caution of
// 1/(2|z|). A parabola of that curvature lies above the loss everywhere.
func (l logistic) Envelope(z, b, caution float64) float64 {
	const shrink, slack = 0.85, 0.5
	z = math.Abs(z)
	return max(l.Curvature(max(0, shrink*z-slack), b), caution/max(4, 2*z))
}

func (l logistic) Outruns(from, to, b, assumed float64) bool {
	const farMore, nearPeak = 4, 0.1
	return !(from*to > 0 && l.Curvature(to, b) < farMore*assumed) && assumed < nearPeak
}
