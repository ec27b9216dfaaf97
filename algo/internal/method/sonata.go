package method

import "gonum.org/v1/gonum/mat"

// sonata is, from s = G(x₀),
//
//	x⁺ = W·prox(x − ηs)
//	s⁺ = W(s + G(x⁺) − G(x))
type sonata struct {
	*Agents
	x, s, g, spare *mat.Dense
}

var sonataKind = Kind{Name: "sonata", New: newSONATA, Step: overM(1), Mixing: OneRound}

func newSONATA(a *Agents) Rule {
	return &sonata{a, a.NewState(), a.NewState(), a.NewState(), a.NewState()}
}

func (m *sonata) Start(x0 []float64) {
	m.Fill(m.x, x0)
	m.Gradients(m.g, m.x)
	m.Set(m.s, times(1, m.g))
}

func (m *sonata) Step() {
	m.Set(m.x, times(1, m.x), times(-m.StepSize(), m.s))
	m.Prox(m.x)
	m.Mix(m.x, times(1, m.x))
	m.Gradients(m.spare, m.x)
	m.Mix(m.s, times(1, m.spare), times(-1, m.g), times(1, m.s))
	m.g, m.spare = m.spare, m.g
}

func (m *sonata) State() *mat.Dense { return m.x }

func (m *sonata) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.s, m.g} }
