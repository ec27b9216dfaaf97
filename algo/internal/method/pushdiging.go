package method

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// pushDIGing is, with a column-stochastic C, from v = 1 and with s tracking the gradients at x,
//
//	u⁺ = C(u − ηs)
//	v⁺ = Cv
//	x⁺ = u⁺/v⁺
type pushDIGing struct {
	*Agents
	tracker
	x, u *mat.Dense
	// v holds all agents' weights after so many pushes. They follow from the graph alone.
	v, vBefore, inverse []float64
	pushes              int
}

var pushDIGingKind = Kind{Name: "push-diging", New: newPushDIGing, Step: overM(0.5), Mixing: OneRound, Needs: Smoothness}

func newPushDIGing(a *Agents) Rule {
	all := a.network.Agents()
	return &pushDIGing{a, newTracker(a), a.NewState(), a.NewState(), make([]float64, all), make([]float64, all), a.newScales(), 0}
}

func (m *pushDIGing) Start(x0 []float64) {
	for i := range m.v {
		m.v[i] = 1
	}
	// The engine holds every state divided by the agents' shares.
	if shares := m.network.Shares(); shares != nil {
		floats.Div(m.v, shares)
	}
	m.pushes = 0
	m.Fill(m.x, x0)
	m.engine.SetByAgent(m.u, each(m.v[m.engine.First:], m.x))
	m.start(m.Agents, m.x)
}

func (m *pushDIGing) Step() {
	m.engine.MixWithFloat(m.u, times(1, m.u), times(-m.StepSize(), m.s))
	// A resumed run catches up here.
	for ; m.pushes <= m.Age(); m.pushes++ {
		m.push()
	}
	for i := range m.inverse {
		m.inverse[i] = 1 / m.v[m.engine.First+i]
	}
	m.engine.SetByAgent(m.x, each(m.inverse, m.u))
	m.follow(m.Agents, m.x)
}

func (m *pushDIGing) push() {
	m.v, m.vBefore = m.vBefore, m.v
	for i := range m.v {
		senders, weights := m.network.Matrix().Row(i)
		m.v[i] = 0
		for k, j := range senders {
			m.v[i] += weights[k] * m.vBefore[j]
		}
	}
}

func (m *pushDIGing) State() *mat.Dense { return m.x }

func (m *pushDIGing) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.u, m.s, m.g} }
