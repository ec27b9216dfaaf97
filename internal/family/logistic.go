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

func (logistic) plainSum(k *Kernels, z, signs []float64) (total float64) {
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

func (logistic) sum(k *Kernels, z []float64, b block) float64 {
	return sumInChunks(k, z, b, func(k *Kernels, dst, z, signs []float64) {
		copy(dst, z)
		k.Multiply(dst, signs)
		k.Softplus(dst, dst)
	})
}

func (logistic) derive(k *Kernels, slopes, curvatures, z []float64, b block) {
	copyUnlessSame(slopes, z)
	if k.LogisticSlopes(slopes, b.minusTargets()); curvatures != nil {
		simd.Combine(curvatures, 0, 1, len(z), simd.Term{Scale: 1, Data: b.minusTargets()}, simd.Term{Scale: -1, Data: slopes})
		k.Multiply(curvatures, slopes)
	}
}

func (logistic) Shifts() Shift { return NoShift }

func (logistic) Floor(float64) float64 { return 0 }

func (logistic) MaxCurvature() float64 { return 0.25 }

func (l logistic) Bend() Bend { return l }

func (logistic) Escape(b float64) float64 { return b }

// Reach could be 1, but a row that outweighs all others moves by just that, and
// rounding must not let it pass.
func (logistic) Reach() float64 { return 0.9 }

// Envelope is the greatest curvature near z, and at least a share caution of
// 1/(2|z|). A parabola of that curvature lies above the loss everywhere.
func (l logistic) Envelope(z, b, _, caution float64) float64 {
	const shrink, slack = 0.85, 0.5
	z = math.Abs(z)
	return max(l.Curvature(max(0, shrink*z-slack), b), caution/max(4, 2*z))
}

func (logistic) Outruns(from, to, curvature, assumed float64) bool {
	const nearPeak = 0.1
	return !(from*to > 0 && curvature < farMore*assumed) && assumed < nearPeak
}

func (logistic) Link(meanSign float64) float64 { return 2 * math.Atanh(meanSign) }

func (logistic) Constant(float64) float64 { return 0 }
