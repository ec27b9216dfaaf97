package method

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
)

// opapc is, with Q = I − Chebyshev and g = G(y) − μy at y = τx + (1−τ)f,
//
//	u⁺ = u + θQ(x − η(g + u))/(1 + ημ)
//	x⁺ = (x − η(g + u⁺))/(1 + ημ)
//	f⁺ = y + (2τ/(2−τ))(x⁺ − x)
type opapc struct {
	*Agents
	x, f, u, y, g, mixed *mat.Dense
}

var opapcKind = Kind{Name: "opapc", New: newOPAPC, Step: overM(1), Mixing: opapcMixing, Needs: Smoothness | StrongMean | TwoWayLinks | SteadyLinks}

func newOPAPC(a *Agents) Rule {
	return &opapc{a, a.NewState(), a.NewState(), a.NewState(), a.NewState(), a.NewState(), a.NewState()}
}

func opapcMixing(gap float64) gossip.Polynomial {
	return gossip.Polynomial{Mixer: gossip.Chebyshev, Rounds: ceil(1 / math.Sqrt(gap))}
}

func (m *opapc) Start(x0 []float64) {
	m.fillAll(x0, m.x, m.f)
	m.Set(m.u)
}

func (m *opapc) Step() {
	smoothness, mu := m.localConstants()
	_, e := m.network.Range(opapcMixing(m.Gap()))
	tau := min(1, math.Sqrt((1+e)*mu/((1-e)*smoothness))/2)
	eta := 1 / (4 * tau * smoothness)
	theta, shrink, push := 1/(eta*(1+e)), 1/(1+eta*mu), 2*tau/(2-tau)

	m.Set(m.y, times(tau, m.x), times(1-tau, m.f))
	m.Gradients(m.g, m.y)
	trial, change := m.g, m.mixed
	m.Set(trial, times(shrink, m.x), times(-shrink*eta, m.g), times(shrink*eta*mu, m.y), times(-shrink*eta, m.u))
	m.Mix(m.mixed, times(1, trial))
	m.Set(change, times(theta, trial), times(-theta, m.mixed))
	m.Set(m.u, times(1, m.u), times(1, change))
	m.Set(trial, times(1, trial), times(-shrink*eta, change))
	m.Set(m.f, times(push, trial), times(-push, m.x), times(1, m.y))
	m.x, m.g = trial, m.x
}

func (m *opapc) State() *mat.Dense { return m.x }

func (m *opapc) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.f, m.u} }
