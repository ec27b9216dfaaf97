package algo

import "math"

// momentum yields β. The paper's is the constant (1−α)/(1+α). An adaptive one
// grows towards that as (k−1)/(k+2) until the solver restarts it, and so needs
// no μ and gains from any curvature beyond it.
type momentum struct {
	// alpha is √(μη), or 0 if that is not known.
	alpha    float64
	adaptive bool
	k        float64
}

func newMomentum(mu, eta float64, adaptive bool) momentum {
	return momentum{alpha: min(1, math.Sqrt(mu*eta)), adaptive: adaptive || mu == 0}
}

func (m *momentum) next() float64 {
	beta := momentumFor(m.alpha)
	if m.adaptive {
		m.k++
		return min(beta, (m.k-1)/(m.k+2))
	}
	return beta
}

func (m *momentum) restart() { m.k = 0 }

func momentumFor(alpha float64) float64 { return (1 - alpha) / (1 + alpha) }
