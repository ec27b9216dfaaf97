package method

import "gonum.org/v1/gonum/mat"

// dgd is x⁺ = Wx − ηG(x). It comes to rest at a distance from the optimum that grows with η.
type dgd struct {
	*Agents
	x, g *mat.Dense
}

var dgdKind = Kind{Name: "dgd", New: newDGD, Step: overM(0.5), Mixing: OneRound, IsBiased: true, Needs: Smoothness}

func newDGD(a *Agents) Rule { return &dgd{a, a.NewState(), a.NewState()} }

func (m *dgd) Start(x0 []float64) { m.Fill(m.x, x0) }

func (m *dgd) Step() {
	m.Gradients(m.g, m.x)
	m.Mix(m.x, times(1, m.x))
	m.Set(m.x, times(1, m.x), times(-m.StepSize(), m.g))
}

func (m *dgd) State() *mat.Dense { return m.x }

func (m *dgd) Carried() []*mat.Dense { return []*mat.Dense{m.x} }
