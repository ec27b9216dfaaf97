package method

import (
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
)

// admm is, with ρ = 1/η, the degree dᵢ and nᵢ the sum of the neighbours' x,
//
//	xᵢ⁺ = argmin fᵢ(v) + (uᵢ − ρ(dᵢxᵢ + nᵢ))·v + ρdᵢ‖v‖²
//	uᵢ⁺ = uᵢ + ρ(dᵢxᵢ⁺ − nᵢ⁺)
//
// A link counts in d and n as its weight in W over the mean weight.
type admm struct {
	*Agents
	argmin
	// excess is dᵢxᵢ − nᵢ.
	x, u, excess *mat.Dense
	degrees      []float64
	meanWeight   float64
}

var admmKind = Kind{Name: "admm", New: newADMM, Step: admmStep, Mixing: OneRound, Needs: Smoothness | TwoWayLinks}

func newADMM(a *Agents) Rule {
	m := &admm{a, newArgmin(a), a.NewState(), a.NewState(), a.NewState(), a.newScales(), meanWeight(a.network)}
	for i := range m.degrees {
		m.degrees[i] = linkWeights(a.network, a.engine.First+i) / m.meanWeight
	}
	return m
}

// admmStep gives an agent of the mean degree the usual pull.
func admmStep(c objective.Constants, network *gossip.Network) float64 {
	return 2 * max(1, float64(network.Links())/float64(network.Agents())) / usualPull(c)
}

func linkWeights(network *gossip.Network, agent int) float64 {
	return 1 - network.Matrix().At(agent, agent)
}

func meanWeight(network *gossip.Network) (mean float64) {
	if network.Links() == 0 {
		return 1
	}
	for agent := range network.Agents() {
		mean += linkWeights(network, agent) / float64(network.Links())
	}
	return mean
}

func (m *admm) Start(x0 []float64) {
	m.Fill(m.x, x0)
	m.Set(m.u)
	m.Set(m.excess)
}

func (m *admm) Step() {
	rho := 1 / m.StepSize()
	for i, degree := range m.degrees {
		m.tau[i] = 2 * rho * degree
	}
	m.engine.SetByAgent(m.c, each(m.tau, m.x))
	m.Set(m.c, times(-1, m.c), times(rho, m.excess), times(1, m.u))
	m.x = m.solve(m.Agents, m.x)
	m.Mix(m.excess, times(1, m.x))
	m.Set(m.excess, times(1, m.x), times(-1, m.excess))
	m.Set(m.excess, times(1/m.meanWeight, m.excess))
	m.Set(m.u, times(1, m.u), times(rho, m.excess))
}

func (m *admm) innerSteps() int { return argminSteps }

func (m *admm) State() *mat.Dense { return m.x }

func (m *admm) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.u, m.excess} }
