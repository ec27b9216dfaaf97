package family

import (
	"errors"
	"math"

	"github.com/mudag-go/mudag/internal/simd"
)

// poisson is exp(z) − b·z.
type poisson struct{}

func (poisson) Name() string { return "poisson" }

func (poisson) Classes() int { return 0 }

func (poisson) CheckTarget(b float64) error {
	if b < 0 {
		return errors.New("a count for the poisson loss cannot be negative")
	}
	return nil
}

func (poisson) Mean(z float64) float64 { return math.Exp(z) }

func (poisson) Value(z, b float64) float64 { return math.Exp(z) - b*z }

func (poisson) Slope(z, b float64) float64 { return math.Exp(z) - b }

func (poisson) Curvature(z, _ float64) float64 { return math.Exp(z) }

func (poisson) sum(k *Kernels, z []float64, b block) float64 {
	return sumInChunks(k, z, b, func(k *Kernels, dst, z, minusCounts []float64) {
		means := k.spare[1][:len(z)]
		k.Exp(means, z)
		copy(dst, z)
		k.Multiply(dst, minusCounts)
		simd.AddScaled(dst, 1, means)
	})
}

func (poisson) derive(k *Kernels, slopes, curvatures, z []float64, b block) {
	k.Exp(slopes, z)
	copy(curvatures, slopes)
	simd.AddScaled(slopes, 1, b.minusTargets())
}

func (poisson) Shifts() Shift { return Scales }

func (poisson) Floor(b float64) float64 {
	if b == 0 {
		return 0
	}
	return b * (1 - math.Log(b))
}

func (poisson) MaxCurvature() float64 { return math.Inf(1) }

func (p poisson) Bend() Bend { return p }

func (poisson) Escape(b float64) float64 {
	if b == 0 {
		return -1
	}
	return 0
}

// Reach stops short of 1, where the moved mean would be 0.
func (poisson) Reach() float64 { return 0.9 }

// Envelope is at least a share caution of the mean curvature on the way up to the floor.
func (poisson) Envelope(z, b, curvature, caution float64) float64 {
	if b <= curvature {
		return curvature
	}
	return max(curvature, caution*b/max(1, math.Log(b)-z))
}

func (poisson) Outruns(_, _, curvature, assumed float64) bool { return !(curvature < farMore*assumed) }

func (poisson) Link(meanCount float64) float64 { return math.Log(meanCount) }

func (poisson) Constant(b float64) float64 {
	logFactorial, _ := math.Lgamma(b + 1)
	return logFactorial
}
