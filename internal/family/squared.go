package family

import (
	"math"

	"github.com/mudag-go/mudag/internal/simd"
)

// squared is (z − b)²/2.
type squared struct{}

func (squared) Name() string { return "squared" }

func (squared) Classes() int { return 0 }

func (squared) CheckTarget(float64) error { return nil }

func (squared) Mean(z float64) float64 { return z }

func (squared) Value(z, b float64) float64 { return (z - b) * (z - b) / 2 }

func (squared) Slope(z, b float64) float64 { return z - b }

func (squared) Curvature(_, _ float64) float64 { return 1 }

func residuals(dst, z, minusTargets []float64) {
	simd.Combine(dst, 0, 1, len(dst), simd.Term{Scale: 1, Data: z}, simd.Term{Scale: 1, Data: minusTargets})
}

func (squared) plainSum(k *Kernels, z, minusTargets []float64) (total float64) {
	for i := 0; i < len(z); i += len(k.spare[0]) {
		dst := k.spare[0][:min(len(k.spare[0]), len(z)-i)]
		residuals(dst, z[i:], minusTargets[i:])
		total += simd.Dot(dst, dst) / 2
	}
	return total
}

func (squared) sum(k *Kernels, z []float64, b block) float64 {
	return sumInChunks(k, z, b, func(k *Kernels, dst, z, minusTargets []float64) {
		residuals(dst, z, minusTargets)
		k.Multiply(dst, dst)
	}) / 2
}

func (squared) derive(_ *Kernels, slopes, curvatures, z []float64, b block) {
	residuals(slopes, z, b.minusTargets())
	for i := range curvatures {
		curvatures[i] = 1
	}
}

func (squared) Shifts() Shift { return Translates }

func (squared) Floor(float64) float64 { return 0 }

func (squared) MaxCurvature() float64 { return 1 }

func (squared) Bend() Bend { return nil }

func (squared) Link(mean float64) float64 { return mean }

func (squared) Constant(float64) float64 { return math.Log(2*math.Pi) / 2 }

func (s squared) Profile(deviance, rows float64) float64 {
	return rows * (s.Constant(0) + (math.Log(deviance/rows)+1)/2)
}
