package method

import "gonum.org/v1/gonum/mat"

// mudag is, with u = y − ηG(y),
//
//	x⁺ = Mix(x + u − u⁻)
//	y⁺ = x⁺ + β(x⁺ − x)
type mudag struct {
	*Agents
	x, y, uBefore *mat.Dense
}

var mudagKind = Kind{Name: "mudag", New: newMudag, Step: overL, Mode: mudagMode, Adapts: true, Needs: Smoothness}

func newMudag(a *Agents) Rule {
	return &mudag{a, a.NewState(), a.NewState(), a.NewState()}
}

func (m *mudag) Start(x0 []float64) {
	m.Fill(m.x, x0)
	m.Fill(m.y, x0)
	m.Fill(m.uBefore, x0)
	if m.exactStart {
		// As if the agents had already exchanged their first gradients.
		u := m.y
		m.descend(u, m.y)
		m.average(m.uBefore, times(1, u))
		m.Set(m.uBefore, times(1, m.x), times(1, u), times(-1, m.uBefore))
		m.Fill(m.y, x0)
	}
}

// Step writes each new state over one that it has finished with. On wide data a step is
// bound by memory, and a fourth state would slow it.
func (m *mudag) Step() {
	beta, u, next, yNext := m.Momentum(), m.y, m.uBefore, m.x
	m.descend(u, m.y)
	m.Mix(next, times(1, u), times(-1, m.uBefore), times(1, m.x))
	m.Set(yNext, times(1+beta, next), times(-beta, m.x))
	m.x, m.y, m.uBefore = next, yNext, u
}

func (m *mudag) brake() { m.Set(m.y, times(1, m.x)) }

func (m *mudag) State() *mat.Dense { return m.x }

func (m *mudag) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.y, m.uBefore} }

// mudagMode follows z³ = p·[((1−q)(1+β) + 1)z² − (1−q)(1+2β)z + (1−q)β].
func mudagMode(p, q, beta float64) Cubic {
	return Cubic{-p * (1 - q) * beta, p * (1 - q) * (1 + 2*beta), -p * ((1-q)*(1+beta) + 1)}
}
