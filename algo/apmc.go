package algo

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
	t                      float64
}

func newAPMC(a *Agents) Rule {
	return &apmc{Agents: a, x: a.NewState(), y: a.NewState(), z: a.NewState(), mixed: a.NewState(), before: a.NewState()}
}

func (m *apmc) Start(x0 []float64) {
	m.fillAll(x0, m.x, m.y)
	m.t = 1
}

func (m *apmc) Step() {
	// Beyond exactAt, more rounds would change nothing in float64.
	const penalty, exactAt = 100, 40
	smoothness, mu := m.localConstants()
	alpha := math.Sqrt(mu / smoothness)
	beta, w := momentumFor(alpha), smoothness*math.Pow(1-alpha, m.t)
	m.descend(m.z, m.y)
	m.fastMix(max(2, ceil(min(m.t*alpha, exactAt)/math.Sqrt(m.Gap()))))
	m.Set(m.z, times(w/(w+penalty), m.z), times(penalty/(w+penalty), m.mixed))
	m.Set(m.y, times(1+beta, m.z), times(-beta, m.x))
	m.x, m.z, m.t = m.z, m.x, m.t+1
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

func (m *apmc) Iterate() *mat.Dense { return m.x }
