package method

import "gonum.org/v1/gonum/mat"

// extra is EXTRA and PG-EXTRA. With V = (I+W)/2 and u = Vx − ηG(x),
//
//	z⁺ = z + Wx − ηG(x) − u⁻
//	x⁺ = prox(z⁺)
type extra struct {
	*Agents
	x, z, wx, g, uBefore *mat.Dense
}

var extraKind = Kind{Name: "extra", New: newEXTRA, Step: overM(1), Mixing: OneRound, Needs: TwoWayLinks}

func newEXTRA(a *Agents) Rule {
	return &extra{a, a.NewState(), a.NewState(), a.NewState(), a.NewState(), a.NewState()}
}

func (m *extra) Start(x0 []float64) { m.fillAll(x0, m.x, m.z, m.uBefore) }

func (m *extra) Step() {
	eta := m.StepSize()
	m.Gradients(m.g, m.x)
	m.Mix(m.wx, times(1, m.x))
	m.Set(m.z, times(1, m.wx), times(-eta, m.g), times(-1, m.uBefore), times(1, m.z))
	m.Set(m.uBefore, times(0.5, m.x), times(0.5, m.wx), times(-eta, m.g))
	m.Set(m.x, times(1, m.z))
	m.Prox(m.x)
}

func (m *extra) State() *mat.Dense { return m.x }

func (m *extra) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.z, m.uBefore} }
