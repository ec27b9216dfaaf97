package method

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// ada is accelerated dual ascent. With κ = M/μ, a step finds
// x ≈ argmin fᵢ(x) − uᵢ·x by ⌈√κ·ln(κ/gap)⌉ accelerated steps from the last x, and then
//
//	v⁺ = u − μ(I − W)x
//	u⁺ = v⁺ + β(v⁺ − v), with α = √(gap/κ)
type ada struct {
	*Agents
	x, inner, y, next, u, v *mat.Dense
}

var adaKind = Kind{Name: "ada", New: newADA, Step: overM(1), Mixing: OneRound, Needs: Smoothness | StrongMean | StrongAgents | TwoWayLinks}

func newADA(a *Agents) Rule {
	return &ada{a, a.NewState(), a.NewState(), a.NewState(), a.NewState(), a.NewState(), a.NewState()}
}

func (m *ada) Start(x0 []float64) {
	m.Fill(m.x, x0)
	m.Set(m.u)
	m.Set(m.v)
}

func (m *ada) Step() {
	smoothness, mu := m.localConstants()
	kappa := smoothness / mu
	beta := momentumFor(1 / math.Sqrt(kappa))
	m.Set(m.y, times(1, m.x))
	m.Set(m.inner, times(1, m.x))
	for k := range m.innerSteps() {
		if m.isAbandoned(k) {
			return
		}
		m.descend(m.next, m.y)
		m.Set(m.next, times(1, m.next), times(1/smoothness, m.u))
		m.Set(m.y, times(1+beta, m.next), times(-beta, m.inner))
		m.inner, m.next = m.next, m.inner
	}
	m.x, m.inner = m.inner, m.x
	beta = momentumFor(math.Sqrt(m.Gap() / kappa))
	m.Mix(m.next, times(1, m.x))
	m.Set(m.next, times(mu, m.next), times(-mu, m.x), times(1, m.u))
	m.Set(m.u, times(1+beta, m.next), times(-beta, m.v))
	m.v, m.next = m.next, m.v
}

func (m *ada) innerSteps() int {
	smoothness, mu := m.localConstants()
	kappa := smoothness / mu
	return ceil(math.Sqrt(kappa) * math.Log(kappa/m.Gap()))
}

func (m *ada) State() *mat.Dense { return m.x }

func (m *ada) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.u, m.v} }
