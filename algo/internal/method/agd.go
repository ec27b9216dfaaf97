package method

import "gonum.org/v1/gonum/mat"

// agd is centralised accelerated descent:
//
//	x⁺ = prox(y − η∇f(y))
//	y⁺ = x⁺ + β(x⁺ − x)
type agd struct {
	*Agents
	x, y, next *mat.Dense
}

var agdKind = Kind{Name: "agd", New: newAGD, Step: overL, Adapts: true}

func newAGD(a *Agents) Rule { return &agd{a, a.NewState(), a.NewState(), a.NewState()} }

func (m *agd) Start(x0 []float64) {
	m.Fill(m.x, x0)
	m.Fill(m.y, x0)
}

func (m *agd) Step() {
	beta := m.Momentum()
	m.descend(m.next, m.y)
	m.average(m.next, times(1, m.next))
	m.engine.Account.Rounds++
	m.Prox(m.next)
	m.Set(m.y, times(1+beta, m.next), times(-beta, m.x))
	m.x, m.next = m.next, m.x
}

func (m *agd) brake() { m.Set(m.y, times(1, m.x)) }

func (m *agd) State() *mat.Dense { return m.x }

func (m *agd) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.y} }
