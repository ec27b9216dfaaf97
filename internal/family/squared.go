package family

import "github.com/mudag-go/mudag/internal/simd"

// squared is (z − b)²/2.
type squared struct{}

func (squared) Name() string { return "squared" }

func (squared) Classes() int { return 0 }

func (squared) CheckTarget(float64) error { return nil }

func (squared) Mean(z float64) float64 { return z }

func (squared) Value(z, b float64) float64 { return (z - b) * (z - b) / 2 }

func (squared) Slope(z, b float64) float64 { return z - b }

func (squared) Curvature(_, _ float64) float64 { return 1 }

func (squared) Sum(k *Kernels, z, minusTargets []float64) (total float64) {
	for i := 0; i < len(z); i += len(k.block) {
		residuals := k.block[:min(len(k.block), len(z)-i)]
		simd.Combine(residuals, 0, 1, len(residuals), simd.Term{Scale: 1, Data: z[i:]}, simd.Term{Scale: 1, Data: minusTargets[i:]})
		total += simd.Dot(residuals, residuals) / 2
	}
	return total
}

func (squared) Slopes(_ *Kernels, z, minusTargets []float64) { simd.AddScaled(z, 1, minusTargets) }

func (squared) Curvatures(dst, _, _ []float64) {
	for i := range dst {
		dst[i] = 1
	}
}

func (squared) Translates() bool { return true }

func (squared) Floor() float64 { return 0 }

func (squared) MaxCurvature() float64 { return 1 }

func (squared) Bend() Bend { return nil }
