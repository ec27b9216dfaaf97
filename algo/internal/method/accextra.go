package method

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// accEXTRA runs EXTRA on f + (τ/2)‖x − y‖², with τ = max(M·gap − μ, 0). A step is
//
//	x ← x − (2/3M)(G(x) + τ(x − y) + v + d);   d = M(I − W)x/2;   v ← v + d
//
// and after every ⌈0.2·ln(M/(μ·gap))/gap⌉ of them, y moves on with momentum.
type accEXTRA struct {
	*Agents
	x, y, outer, v, d, g *mat.Dense
}

var accEXTRAKind = Kind{Name: "acc-extra", New: newAccEXTRA, Step: overM(1), Mixing: OneRound, Needs: Smoothness | StrongMean | TwoWayLinks}

func newAccEXTRA(a *Agents) Rule {
	return &accEXTRA{a, a.NewState(), a.NewState(), a.NewState(), a.NewState(), a.NewState(), a.NewState()}
}

func (m *accEXTRA) Start(x0 []float64) {
	m.fillAll(x0, m.x, m.y, m.outer)
	m.Set(m.v)
	m.Set(m.d)
}

func (m *accEXTRA) Step() {
	smoothness, mu := m.localConstants()
	tau, eta := max(smoothness*m.Gap()-mu, 0), 2/(3*smoothness)
	m.Gradients(m.g, m.x)
	m.Set(m.x, times(-eta, m.g), times(-eta, m.v), times(-eta, m.d), times(eta*tau, m.y), times(1-eta*tau, m.x))
	m.Mix(m.d, times(1, m.x))
	m.Set(m.d, times(smoothness/2, m.x), times(-smoothness/2, m.d))
	m.Set(m.v, times(1, m.v), times(1, m.d))
	if inner := ceil(0.2 * math.Log(smoothness/(mu*m.Gap())) / m.Gap()); (m.Age()+1)%inner == 0 {
		beta := momentumFor(math.Sqrt(mu / (mu + tau)))
		m.Set(m.y, times(1+beta, m.x), times(-beta, m.outer))
		m.Set(m.outer, times(1, m.x))
	}
}

func (m *accEXTRA) State() *mat.Dense { return m.x }

func (m *accEXTRA) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.y, m.outer, m.v, m.d} }
