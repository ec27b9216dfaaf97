package lanczos

import "math"

const (
	epsilon = 0x1p-52

	// resolution is the finest accuracy asked for, as a share of the operator's
	// norm; rounding in the products blurs eigenvalues by not much less.
	resolution = 64 * epsilon

	// hiddenShare is how small an eigenvector's component in the start vector
	// must be, against the typical 1/√n, for its eigenvalue to be overlooked at
	// a rough tolerance. At a fine one it must be far smaller still.
	hiddenShare = 0.01
)

// row is a diagonal entry and the entry that couples it to the next row.
type row struct{ alpha, beta float64 }

// tridiagonal is the operator's projection T onto the Lanczos vectors.
type tridiagonal struct {
	rows []row
	norm float64 // within a factor of 3 of ‖T‖
}

func (t *tridiagonal) push(alpha, beta float64) {
	t.rows = append(t.rows, row{alpha, beta})
	t.norm = max(t.norm, math.Abs(alpha), beta)
}

// end follows the largest eigenvalue of sign·T as T grows.
type end struct {
	sign       float64
	ritz       float64 // that eigenvalue at the last check
	rise       float64 // how far the last check moved it
	eigenvalue float64 // the operator's own, or NaN until it has settled
}

// settle updates the Ritz value and reports whether it is accurate enough.
func (e *end) settle(t *tridiagonal, n int, tol float64) bool {
	if len(t.rows) == 1 {
		e.ritz, e.rise = e.sign*t.rows[0].alpha, t.rows[0].beta
	} else {
		ritz := e.climb(t)
		e.ritz, e.rise = ritz, ritz-e.ritz
	}
	if t.rows[len(t.rows)-1].beta <= epsilon*t.norm {
		return true
	}
	margin := resolution * t.norm
	if wanted := tol * math.Abs(e.ritz); wanted > margin {
		margin = wanted
	}
	// Little of the start vector may lie beyond the margin. And it must be well
	// under the Ritz value's own part, which for an isolated eigenvalue says that
	// the Ritz residual is within the margin. The residual alone would be fooled
	// by a cluster just below the extreme.
	beyond := e.weightFrom(t, e.ritz+margin)
	return beyond <= hiddenShare*hiddenShare/float64(n) && beyond <= e.weightFrom(t, e.ritz)/4
}

// weightFrom bounds the part of the start vector's squared length that belongs
// to eigenvalues from x up, for an x no less than the Ritz value. The bound is
// 1/Σ pⱼ(x)² over the Lanczos polynomials pⱼ; unlike the residual, it does not
// relapse when orthogonality is lost.
func (e *end) weightFrom(t *tridiagonal, x float64) float64 {
	previous, current, coupling, sum := 0.0, 1.0, 0.0, 1.0
	for _, r := range t.rows {
		previous, current = current, ((x-e.sign*r.alpha)*current-coupling*previous)*(1/r.beta)
		coupling = r.beta
		if sum += current * current; sum > math.MaxFloat64 {
			break
		}
	}
	return 1 / sum
}

// climb returns the largest eigenvalue of sign·T, which is no less than the last
// one. It steps past it and comes back by Laguerre's method, which from outside
// the spectrum converges cubically and never overshoots.
func (e *end) climb(t *tridiagonal) float64 {
	precision := epsilon * t.norm
	var x, least, most float64
	outside := false
	for reach := max(e.rise, 4*precision); !outside; reach *= 8 {
		x = e.ritz + reach
		least, most, outside = e.distance(t, x)
	}
	for outside && most-least > precision && x-least < x {
		x -= least
		least, most, outside = e.distance(t, x)
	}
	return x - least
}

// distance bounds how far x lies above the spectrum of sign·T, if it does.
func (e *end) distance(t *tridiagonal, x float64) (least, most float64, outside bool) {
	// The pivots of xI − sign·T multiply to its determinant, so their logarithmic
	// derivatives add up to Σ 1/(x−θ) and Σ 1/(x−θ)² over the eigenvalues θ.
	var carry, slope, curvature, sum, sumOfSquares float64
	for _, r := range t.rows {
		pivot := x - e.sign*r.alpha - carry
		if pivot <= epsilon*epsilon*t.norm {
			return 0, 0, false
		}
		inverse := 1 / pivot
		slope, curvature = (1+carry*slope)*inverse, carry*(curvature-2*slope*slope)*inverse
		sum += slope
		sumOfSquares += slope*slope - curvature
		carry = r.beta * r.beta * inverse
	}
	k := float64(len(t.rows))
	spread := math.Sqrt(max(0, (k-1)*(k*sumOfSquares-sum*sum)))
	return k / (sum + spread), sum / sumOfSquares, true
}
