package family

import (
	"errors"
	"math"

	"github.com/mudag-go/mudag/internal/simd"
)

// multinomial is log Σ exp(zₖ), less the margin of the row's own class. A class's
// curvature is its probability.
type multinomial struct{}

func (multinomial) Name() string { return "multinomial" }

func (multinomial) Classes() int { return Many }

func (multinomial) CheckTarget(b float64) error {
	if b < 0 || b != math.Trunc(b) {
		return errors.New("multinomial loss needs classes that are numbered from 0")
	}
	return nil
}

func (multinomial) Mean(z float64) float64 { return math.Exp(z) }

func (multinomial) Value(z, b float64) float64 { return -b * z }

func (multinomial) Slope(z, b float64) float64 { return math.Exp(z) - b }

func (multinomial) Curvature(z, _ float64) float64 { return math.Exp(z) }

// chunk is how many margins of whole rows are taken at a time, so that they stay in cache.
// The kernels do not check their bounds, so it panics unless the block is of whole rows.
func (b block) chunk() int {
	if len(b.minusTargets())%b.rows.Width != 0 {
		panic("family: a block ends within a row")
	}
	return len(Kernels{}.spare[0]) / b.rows.Width * b.rows.Width
}

func (multinomial) sum(k *Kernels, z []float64, b block) (total float64) {
	weights := b.weights()
	for i, chunk := 0, b.chunk(); i < len(z); i += chunk {
		n := min(chunk, len(z)-i)
		lowered, terms := k.spare[0][:n], k.spare[1][:n]
		k.Lower(lowered, z[i:], b.rows.Width)
		k.Exp(terms, lowered)
		logs, deficits := terms[:n/b.rows.Width], lowered
		k.SoftmaxLoss(lowered, terms, b.minusTargets()[i:], logs, deficits, b.rows.Width)
		k.Log1p(logs, logs)
		var sum float64
		for row, log := range logs {
			if weight := weights[i+row*b.rows.Width]; weight != 0 {
				sum += weight * (log + deficits[row])
			}
		}
		total += sum
	}
	return total
}

func (multinomial) derive(k *Kernels, slopes, curvatures, z []float64, b block) {
	if curvatures == nil {
		curvatures = slopes
	}
	for i, chunk := 0, b.chunk(); i < len(z); i += chunk {
		end := min(i+chunk, len(z))
		terms := slopes[i:end]
		k.Lower(terms, z[i:end], b.rows.Width)
		k.Exp(terms, terms)
		k.SoftmaxSlopes(terms, curvatures[i:end], b.minusTargets()[i:end], b.rows.Width)
	}
}

func curveClasses(moves, curvatures []float64, b block) {
	for i, chunk := 0, b.chunk(); i < len(moves); i += chunk {
		end := min(i+chunk, len(moves))
		simd.Active.SoftmaxCurve(moves[i:end], curvatures[i:end], b.minusTargets()[i:end], b.rows.Width)
	}
}

func diagonalOfClasses(dst, curvatures []float64, width int) {
	for row := 0; row < len(curvatures); row += width {
		c, others := curvatures[row:row+width], dst[row:row+width]
		var before, after float64
		for i, v := range c {
			others[i], before = before, before+v
		}
		unit := 1 / max(before, 1e-300)
		for i := width - 1; i >= 0; i-- {
			others[i], after = (others[i]+after)*unit*c[i], after+c[i]
		}
	}
}

func (multinomial) Shifts() Shift { return NoShift }

func (multinomial) Floor(float64) float64 { return 0 }

// MaxCurvature is Böhning's bound, which holds for the row's whole Hessian.
func (multinomial) MaxCurvature() float64 { return 0.5 }

func (m multinomial) Bend() Bend { return m }

func (multinomial) Escape(b float64) float64 { return 2*b - 1 }

// Reach keeps every moved probability positive. The gap is their Kullback–Leibler
// divergence, which is at most χ², for moves that add up to 0.
func (multinomial) Reach() float64 { return 0.9 }

// Envelope is like the logistic loss's, for a class against all others.
func (multinomial) Envelope(_, _, probability, caution float64) float64 {
	const shrink, slack = 0.85, 0.5
	distance := min(-math.Log(probability), 1e3)
	return max(min(1, math.Exp(slack-shrink*distance)), caution/max(2, 2*distance))
}

func (multinomial) Outruns(_, _, probability, assumed float64) bool {
	return !(probability < farMore*assumed)
}

func (multinomial) Link(share float64) float64 { return math.Log(share) }

func (multinomial) Constant(float64) float64 { return 0 }
