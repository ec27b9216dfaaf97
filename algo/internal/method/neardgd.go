package method

import "gonum.org/v1/gonum/mat"

// nearDGD is x⁺ = Wᵗ(x − ηG(x)) at step t = 1, 2, …
type nearDGD struct {
	*Agents
	x, next *mat.Dense
}

var nearDGDKind = Kind{Name: "near-dgd", New: newNearDGD, Step: overM(1), Mixing: OneRound, Needs: Smoothness}

func newNearDGD(a *Agents) Rule { return &nearDGD{a, a.NewState(), a.NewState()} }

func (m *nearDGD) Start(x0 []float64) { m.Fill(m.x, x0) }

func (m *nearDGD) Step() {
	m.descend(m.next, m.x)
	if rounds := m.Age() + 1; float64(rounds)*m.Gap() > exactAt && m.engine.HasCleanLinks() {
		// Wᵗ is now the mean to the last bit, so its rounds are counted but not run.
		m.engine.Average(m.next, times(1, m.next))
		m.engine.CountMixes(rounds)
	} else {
		for k := range rounds {
			if m.isAbandoned(k) {
				return
			}
			m.Mix(m.next, times(1, m.next))
		}
	}
	m.x, m.next = m.next, m.x
}

func (m *nearDGD) State() *mat.Dense { return m.x }

func (m *nearDGD) Carried() []*mat.Dense { return []*mat.Dense{m.x} }
