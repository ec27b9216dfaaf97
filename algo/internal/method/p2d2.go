package method

import "gonum.org/v1/gonum/mat"

// p2d2 is, with V = (I+W)/2 and its constant c = 1,
//
//	z⁺ = V(z + x − x⁻) − η(G(x) − G(x⁻))
//	x⁺ = prox(z⁺)
type p2d2 struct {
	*Agents
	x, xBefore, z, g, gBefore *mat.Dense
}

var p2d2Kind = Kind{Name: "p2d2", New: newP2D2, Step: overM(1), Mixing: OneRound, Needs: TwoWayLinks}

func newP2D2(a *Agents) Rule {
	return &p2d2{a, a.NewState(), a.NewState(), a.NewState(), a.NewState(), a.NewState()}
}

func (m *p2d2) Start(x0 []float64) {
	m.fillAll(x0, m.x, m.xBefore, m.z)
	m.Set(m.gBefore)
}

func (m *p2d2) Step() {
	eta, mixed, next := m.StepSize(), m.xBefore, m.xBefore
	m.Gradients(m.g, m.x)
	m.Set(m.z, times(1, m.x), times(-1, m.xBefore), times(1, m.z))
	m.Mix(mixed, times(1, m.z))
	m.Set(m.z, times(-eta, m.g), times(eta, m.gBefore), times(0.5, m.z), times(0.5, mixed))
	m.Set(next, times(1, m.z))
	m.Prox(next)
	m.x, m.xBefore, m.g, m.gBefore = next, m.x, m.gBefore, m.g
}

func (m *p2d2) State() *mat.Dense { return m.x }

func (m *p2d2) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.xBefore, m.z, m.gBefore} }
