package algo

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/kernels"
)

// A method is an update rule. It evaluates the gradients once a step.
type method interface {
	// start puts every agent at x0. If exact is set it may use an exact average,
	// so that agents who agree are not first pulled apart by their own gradients.
	start(x0 []float64, exact bool)
	step(beta float64)
	// brake takes back the last step's momentum, and reports whether it could.
	brake() bool
	iterate() *mat.Dense
}

// A methodKind is what the solver knows about a method before it runs.
type methodKind struct {
	build func(*agents) method
	// mode is nil for a method that does not gossip.
	mode    modeFunc
	hasProx bool
}

var methodKinds = map[Method]methodKind{
	Mudag:     {build: newMudag, mode: mudagMode},
	ProxMudag: {build: newProxMudag, mode: proxMudagMode, hasProx: true},
	AGD:       {build: newAGD, hasProx: true},
}

// agents is all that a method sees: gradients, prox and mixer, and the step size.
type agents struct {
	*engine.Engine
	eta float64
}

func (a *agents) average(dst *mat.Dense, terms ...kernels.Term) {
	a.CountAverage(a.Dim)
	a.Average(dst, terms...)
}

func times(scale float64, state *mat.Dense) kernels.Term {
	return kernels.Term{Scale: scale, Matrix: state}
}

// momentum yields β. The paper's is the constant (1−α)/(1+α). An adaptive one
// grows towards that as (k−1)/(k+2) until the solver restarts it, and so needs
// no μ and gains from any curvature beyond it.
type momentum struct {
	// alpha is √(μη), or 0 if that is not known.
	alpha    float64
	adaptive bool
	k        float64
}

func newMomentum(mu, eta float64, adaptive bool) momentum {
	return momentum{alpha: min(1, math.Sqrt(mu*eta)), adaptive: adaptive || mu == 0}
}

func (m *momentum) next() float64 {
	beta := (1 - m.alpha) / (1 + m.alpha)
	if m.adaptive {
		m.k++
		return min(beta, (m.k-1)/(m.k+2))
	}
	return beta
}

func (m *momentum) restart() { m.k = 0 }
