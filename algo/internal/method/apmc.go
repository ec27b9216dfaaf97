package method

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// apmc is, with α = √(μ/M) and w = M(1−α)ᵗ,
//
//	z  = y − G(y)/M
//	x⁺ = (w·z + 100·FastMix(z))/(w + 100), over max(2, ⌈tα/√gap⌉) rounds
//	y⁺ = x⁺ + β(x⁺ − x)
type apmc struct {
	*Agents
	x, y, z, mixed, before *mat.Dense
}

var apmcKind = Kind{Name: "apm-c", New: newAPMC, Step: overM(1), Mixing: OneRound, Needs: Smoothness | StrongMean | TwoWayLinks | SteadyLinks}

func newAPMC(a *Agents) Rule {
	return &apmc{a, a.NewState(), a.NewState(), a.NewState(), a.NewState(), a.NewState()}
}

func (m *apmc) Start(x0 []float64) { m.fillAll(x0, m.x, m.y) }

func (m *apmc) Step() {
	const penalty = 100
	smoothness, mu := m.localConstants()
	alpha, t := math.Sqrt(mu/smoothness), float64(m.Age()+1)
	beta, w := momentumFor(alpha), smoothness*math.Pow(1-alpha, t)
	m.descend(m.z, m.y)
	m.fastMix(max(2, ceil(min(t*alpha, exactAt)/math.Sqrt(m.Gap()))))
	m.Set(m.z, times(w/(w+penalty), m.z), times(penalty/(w+penalty), m.mixed))
	m.Set(m.y, times(1+beta, m.z), times(-beta, m.x))
	m.x, m.z = m.z, m.x
}

// fastMix goes round by round, as their number changes with each step.
func (m *apmc) fastMix(rounds int) {
	e, product := momentumFor(math.Sqrt(m.Gap()*(2-m.Gap()))), m.y
	m.Set(m.mixed, times(1, m.z))
	m.Set(m.before, times(1, m.z))
	for range rounds {
		m.Mix(product, times(1, m.mixed))
		m.Set(m.before, times(1+e, product), times(-e, m.before))
		m.mixed, m.before = m.before, m.mixed
	}
}

func (m *apmc) State() *mat.Dense { return m.x }

func (m *apmc) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.y} }
