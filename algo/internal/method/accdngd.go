package method

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// accDNGD is, with α = √(μη) and s tracking the gradients at y,
//
//	x⁺ = Wy − ηs
//	v⁺ = (1−α)Wv + αWy − (η/α)s
//	y⁺ = (x⁺ + αv⁺)/(1+α)
type accDNGD struct {
	*Agents
	tracker
	x, v, y *mat.Dense
}

var accDNGDKind = Kind{Name: "acc-dngd", New: newAccDNGD, Step: overM(0.1), Mixing: OneRound, Needs: Smoothness | StrongMean}

func newAccDNGD(a *Agents) Rule {
	return &accDNGD{a, newTracker(a), a.NewState(), a.NewState(), a.NewState()}
}

func (m *accDNGD) Start(x0 []float64) {
	m.fillAll(x0, m.x, m.v, m.y)
	m.start(m.Agents, m.y)
}

func (m *accDNGD) Step() {
	_, mu := m.localConstants()
	eta := m.StepSize()
	alpha := math.Sqrt(mu * eta)
	m.Mix(m.y, times(1, m.y))
	m.Mix(m.v, times(1, m.v))
	m.Set(m.x, times(1, m.y), times(-eta, m.s))
	m.Set(m.v, times(1-alpha, m.v), times(alpha, m.y), times(-eta/alpha, m.s))
	m.Set(m.y, times(1/(1+alpha), m.x), times(alpha/(1+alpha), m.v))
	m.follow(m.Agents, m.y)
}

func (m *accDNGD) State() *mat.Dense { return m.x }

func (m *accDNGD) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.v, m.y, m.s, m.g} }
