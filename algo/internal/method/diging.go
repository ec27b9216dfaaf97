package method

import "gonum.org/v1/gonum/mat"

// diging is x⁺ = Wx − ηs, where s tracks the gradients at x.
type diging struct {
	*Agents
	tracker
	x *mat.Dense
}

var digingKind = Kind{Name: "diging", New: newDIGing, Step: overM(0.5), Mixing: OneRound, Needs: Smoothness}

func newDIGing(a *Agents) Rule { return &diging{a, newTracker(a), a.NewState()} }

func (m *diging) Start(x0 []float64) {
	m.Fill(m.x, x0)
	m.start(m.Agents, m.x)
}

func (m *diging) Step() {
	m.Mix(m.x, times(1, m.x))
	m.Set(m.x, times(1, m.x), times(-m.StepSize(), m.s))
	m.follow(m.Agents, m.x)
}

func (m *diging) State() *mat.Dense { return m.x }

func (m *diging) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.s, m.g} }
