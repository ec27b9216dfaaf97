package family

import (
	"errors"
	"math"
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

// lower sets dst to each row's margins less the greatest, whose exponentials cannot overflow.
func lower(dst, z []float64, width int) {
	for row := 0; row < len(z); row += width {
		top := z[row]
		for _, v := range z[row+1 : row+width] {
			top = max(top, v)
		}
		for i := row; i < row+width; i++ {
			dst[i] = z[i] - top
		}
	}
}

// split returns a row's own term, and the sum of the others apart, so that a tiny loss keeps its digits.
func split(terms, minusTargets []float64) (own, others float64) {
	for i, term := range terms {
		own, others = own-minusTargets[i]*term, others+(1+minusTargets[i])*term
	}
	return own, others
}

func (multinomial) sum(k *Kernels, z []float64, b block) (total float64) {
	chunk := len(k.spare[0]) / b.width * b.width
	for i := 0; i < len(z); i += chunk {
		n := min(chunk, len(z)-i)
		lowered, terms := k.spare[0][:n], k.spare[1][:n]
		lower(lowered, z[i:i+n], b.width)
		k.Exp(terms, lowered)
		for row := 0; row < n; row += b.width {
			if weight, minusTargets := b.weights[i+row], b.minusTargets[i+row:]; weight != 0 {
				margin, _ := split(lowered[row:row+b.width], minusTargets)
				own, others := split(terms[row:row+b.width], minusTargets)
				total += weight * (math.Log1p(others+(own-1)) - margin)
			}
		}
	}
	return total
}

func (multinomial) derive(k *Kernels, slopes, curvatures, z []float64, b block) {
	lower(slopes, z, b.width)
	k.Exp(slopes, slopes)
	for row := 0; row < len(z); row += b.width {
		terms, minusTargets := slopes[row:row+b.width], b.minusTargets[row:]
		own, others := split(terms, minusTargets)
		unit := 1 / (own + others)
		for i, term := range terms {
			if curvatures != nil {
				curvatures[row+i] = unit * term
			}
			terms[i] = unit * ((1+minusTargets[i])*term + minusTargets[i]*others)
		}
	}
}

// curveClasses measures moves from that of the row's own class, whose probability may be all but 1.
func curveClasses(moves, curvatures []float64, b block) {
	for row := 0; row < len(moves); row += b.width {
		u, c := moves[row:row+b.width], curvatures[row:row+b.width]
		own, _ := split(u, b.minusTargets[row:])
		var mean, total float64
		for i, v := range u {
			mean, total = mean+c[i]*(v-own), total+c[i]
		}
		if total > 0 {
			mean /= total
		}
		for i, v := range u {
			u[i] = c[i] * (v - own - mean)
		}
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
