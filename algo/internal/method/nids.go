package method

import (
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
)

// nids is, with V = (I+W)/2 and u = x − ηG(x), and from z₁ = u₀,
//
//	z⁺ = z − x + V(x + u − u⁻)
//	x⁺ = prox(z⁺)
type nids struct {
	*Agents
	x, z, u, uBefore, mixed *mat.Dense
}

var nidsKind = Kind{Name: "nids", New: newNIDS, Step: nidsStep, Mixing: OneRound, Needs: TwoWayLinks}

func newNIDS(a *Agents) Rule {
	return &nids{a, a.NewState(), a.NewState(), a.NewState(), a.NewState(), a.NewState()}
}

// nidsStep keeps below the 2/M that is proven.
func nidsStep(c objective.Constants, _ *gossip.Network) float64 { return min(1.9/c.L, 1.98/c.M) }

func (m *nids) Start(x0 []float64) { m.fillAll(x0, m.x, m.z, m.uBefore) }

func (m *nids) Step() {
	m.descend(m.u, m.x)
	if m.Age() == 0 {
		m.Set(m.z, times(1, m.u))
	} else {
		sent := m.uBefore
		m.Set(sent, times(1, m.u), times(-1, m.uBefore), times(1, m.x))
		m.Mix(m.mixed, times(1, sent))
		m.Set(m.z, times(0.5, sent), times(0.5, m.mixed), times(-1, m.x), times(1, m.z))
	}
	m.Set(m.x, times(1, m.z))
	m.Prox(m.x)
	m.u, m.uBefore = m.uBefore, m.u
}

func (m *nids) State() *mat.Dense { return m.x }

func (m *nids) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.z, m.uBefore} }
