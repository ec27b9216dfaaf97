package method

import "gonum.org/v1/gonum/mat"

// dapg is ProxMudag with x⁺ = Mix(prox(y − ηs)).
type dapg struct {
	proxMudag
	// unmixed has the mean of x, and unlike x keeps to any constraint.
	unmixed *mat.Dense
}

var dapgKind = Kind{Name: "dapg", New: newDAPG, Step: overL, Mode: proxMudagMode}

func newDAPG(a *Agents) Rule { return &dapg{*newProxMudag(a).(*proxMudag), a.NewState()} }

func (m *dapg) Start(x0 []float64) {
	m.Fill(m.unmixed, x0)
	m.proxMudag.Start(x0)
}

func (m *dapg) Step() {
	m.proxStep(m.unmixed)
	m.Mix(m.spare, times(1, m.unmixed))
	m.advance()
}

func (m *dapg) State() *mat.Dense { return m.unmixed }

func (m *dapg) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.y, m.s, m.g, m.unmixed} }
