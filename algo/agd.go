package algo

import "gonum.org/v1/gonum/mat"

// agd is centralised accelerated descent:
//
//	x⁺ = prox(y − η∇f(y))
//	y⁺ = x⁺ + β(x⁺ − x)
type agd struct {
	*agents
	x, y, next *mat.Dense
}

func newAGD(a *agents) method { return &agd{a, a.NewState(), a.NewState(), a.NewState()} }

func (m *agd) start(x0 []float64, _ bool) {
	m.Fill(m.x, x0)
	m.Fill(m.y, x0)
}

func (m *agd) step(beta float64) {
	m.Descend(m.next, m.y, m.eta)
	m.average(m.next, times(1, m.next))
	m.Account.Rounds++
	m.Prox(m.next, m.eta)
	m.Set(m.y, times(1+beta, m.next), times(-beta, m.x))
	m.x, m.next = m.next, m.x
}

func (m *agd) brake() bool {
	m.Set(m.y, times(1, m.x))
	return true
}

func (m *agd) iterate() *mat.Dense { return m.x }
