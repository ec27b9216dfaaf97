package method

import (
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
)

// networkDANE is, with ρ = 1/η and s tracking the gradients at y,
//
//	y⁺ = Mix(x)
//	xᵢ⁺ = argmin fᵢ(v) + (sᵢ⁺ − ∇fᵢ(yᵢ⁺))·v + (ρ/2)‖v − yᵢ⁺‖²
type networkDANE struct {
	*Agents
	tracker
	argmin
	x *mat.Dense
}

var networkDANEKind = Kind{Name: "network-dane", New: newNetworkDANE, Step: networkDANEStep, Mode: networkDANEMode, IsBold: true, Needs: Smoothness}

func newNetworkDANE(a *Agents) Rule {
	return &networkDANE{a, newTracker(a), newArgmin(a), a.NewState()}
}

func networkDANEStep(c objective.Constants, _ *gossip.Network) float64 { return 1 / usualPull(c) }

func (m *networkDANE) Start(x0 []float64) {
	m.Fill(m.x, x0)
	m.start(m.Agents, m.x)
}

func (m *networkDANE) Step() {
	rho := 1 / m.StepSize()
	for i := range m.tau {
		m.tau[i] = rho
	}
	m.Mix(m.y, times(1, m.x))
	m.follow(m.Agents, m.y)
	m.Set(m.c, times(1, m.s), times(-1, m.g), times(-rho, m.y))
	m.x = m.solve(m.Agents, m.x)
}

func (m *networkDANE) innerSteps() int { return 1 + argminSteps }

func (m *networkDANE) State() *mat.Dense { return m.x }

func (m *networkDANE) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.s, m.g} }

// networkDANEMode follows (z − p)² + pr(z − 1) = 0, with r = q/(1+q). Where agents differ,
// one with no curvature can meet its neighbour's, and r is then q.
func networkDANEMode(p, q, _ float64) Cubic {
	const mostConcave = -0.9 // at −1 an agent has no argmin, and no mixer helps
	r := q / (1 + min(0, max(q, mostConcave)))
	return Cubic{0, p * (p - r), p * (r - 2)}
}
