package method

import "gonum.org/v1/gonum/mat"

// proxMudag is, from s = G(x₀),
//
//	x⁺ = prox(y − ηs)
//	y⁺ = Mix(x⁺ + β(x⁺ − x))
//	s⁺ = Mix(s + G(y⁺) − G(y))
type proxMudag struct {
	*Agents
	x, y, s, g, spare *mat.Dense
}

var proxMudagKind = Kind{Name: "proxmudag", New: newProxMudag, Step: overL, Mode: proxMudagMode, Adapts: true}

func newProxMudag(a *Agents) Rule {
	return &proxMudag{a, a.NewState(), a.NewState(), a.NewState(), a.NewState(), a.NewState()}
}

func (m *proxMudag) Start(x0 []float64) {
	m.Fill(m.x, x0)
	m.Fill(m.y, x0)
	m.Gradients(m.g, m.y)
	if m.exactStart {
		m.average(m.s, times(1, m.g))
	} else {
		m.Set(m.s, times(1, m.g))
	}
}

func (m *proxMudag) Step() {
	m.proxStep(m.spare)
	m.advance()
}

func (m *proxMudag) proxStep(dst *mat.Dense) {
	m.Set(dst, times(1, m.y), times(-m.StepSize(), m.s))
	m.Prox(dst)
}

// advance takes x⁺ from m.spare.
func (m *proxMudag) advance() {
	beta, next, gNext := m.Momentum(), m.spare, m.x
	m.Mix(m.y, times(1+beta, next), times(-beta, m.x))
	m.Gradients(gNext, m.y)
	m.Mix(m.s, times(1, gNext), times(-1, m.g), times(1, m.s))
	m.x, m.g, m.spare = next, gNext, m.g
}

func (m *proxMudag) State() *mat.Dense { return m.x }

func (m *proxMudag) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.y, m.s, m.g} }

// proxMudagMode follows z²(z − p) = p·((1+β)z − β)·(z − p − pq(z − 1)).
func proxMudagMode(p, q, beta float64) Cubic {
	slope, offset := 1-p*q, p*(q-1)
	return Cubic{p * beta * offset, -p * ((1+beta)*offset - beta*slope), -p * (1 + (1+beta)*slope)}
}
