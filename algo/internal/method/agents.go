package method

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/kernels"
)

// Tuning is the numbers that a rule runs with. The planner owns it.
type Tuning struct {
	StepSize  float64
	Constants objective.Constants
	// Alpha is √(μη), or 0 if that is not known. The paper's momentum is the constant
	// (1−α)/(1+α). One that Restarts grows towards that as (k−1)/(k+2), and so needs
	// no μ and gains from any curvature beyond it.
	Alpha    float64
	Restarts bool
}

// Gossip that has shrunk disagreement by e to the power of exactAt leaves nothing of it in float64.
const exactAt = 40

// Agents is all that a Rule sees. algo.Agents documents its operations.
type Agents struct {
	engine  *engine.Engine
	network *gossip.Network
	tuning  *Tuning
	// exactStart lets Start use an exact average, so that agents who agree are
	// not first pulled apart by their own gradients.
	exactStart, abandoned bool
	age                   int
	// k counts the steps since the momentum restarted.
	k float64
}

// Engine returns what carries the operations out.
func (a *Agents) Engine() *engine.Engine { return a.engine }

// NewState returns a state, which must be written before it is read.
func (a *Agents) NewState() *mat.Dense { return a.engine.NewState() }

// Fill sets every row of dst to x.
func (a *Agents) Fill(dst *mat.Dense, x []float64) { a.engine.Fill(dst, x) }

// Set sets dst to a sum of scaled states.
func (a *Agents) Set(dst *mat.Dense, terms ...kernels.Term) { a.engine.Set(dst, terms...) }

// Mix is Set followed by gossip.
func (a *Agents) Mix(dst *mat.Dense, terms ...kernels.Term) { a.engine.Mix(dst, terms...) }

// Gradients sets dst to G(x).
func (a *Agents) Gradients(dst, x *mat.Dense) { a.engine.Gradients(dst, x) }

// Prox applies the regulariser's prox to each row of x.
func (a *Agents) Prox(x *mat.Dense) { a.engine.Prox(x, a.StepSize()) }

// Age returns how many steps have been finished since the last Start.
func (a *Agents) Age() int { return a.age }

// StepSize returns η.
func (a *Agents) StepSize() float64 { return a.tuning.StepSize }

// Momentum returns the next step's β.
func (a *Agents) Momentum() float64 {
	beta := momentumFor(a.tuning.Alpha)
	if a.tuning.Restarts {
		a.k++
		return min(beta, (a.k-1)/(a.k+2))
	}
	return beta
}

func momentumFor(alpha float64) float64 { return (1 - alpha) / (1 + alpha) }

// Constants returns the objective's curvature.
func (a *Agents) Constants() objective.Constants { return a.tuning.Constants }

// Gap returns 1 − λ₂ of the network.
func (a *Agents) Gap() float64 { return a.network.Gap() }

// isAbandoned tells a long step, at its kth inner one, to return. It must not yet
// have changed what it carries.
func (a *Agents) isAbandoned(k int) bool {
	const lookEvery = 64
	a.abandoned = (k+1)%lookEvery == 0 && a.engine.IsCancelled()
	return a.abandoned
}

// descend sets dst to x − ηG(x).
func (a *Agents) descend(dst, x *mat.Dense) { a.engine.Descend(dst, x, a.StepSize()) }

func (a *Agents) average(dst *mat.Dense, terms ...kernels.Term) {
	a.engine.CountAverage(a.engine.Dim)
	a.engine.Average(dst, terms...)
}

func (a *Agents) fillAll(x []float64, states ...*mat.Dense) {
	for _, state := range states {
		a.Fill(state, x)
	}
}

// localConstants returns the M and μ that the accelerated rivals run with. The
// step size stands for 1/M, so that it can be tuned. Where an agent is not
// strongly convex, the mean's μ stands in, as in the paper's experiments.
func (a *Agents) localConstants() (m, mu float64) {
	c, m := a.Constants(), 1/a.StepSize()
	if mu = c.LocalMu; mu <= 0 {
		mu = c.Mu
	}
	return m, min(mu, m)
}

// ceil rounds a count up, to at least 1. One that is whole but for rounding stays.
func ceil(count float64) int { return int(max(1, min(math.Ceil(count*(1-1e-12)), math.MaxInt32))) }

func times(scale float64, state *mat.Dense) kernels.Term {
	return kernels.Term{Scale: scale, Matrix: state}
}

// newScales returns a number for each of this rank's agents.
func (a *Agents) newScales() []float64 { return make([]float64, a.engine.Agents) }

func each(scales []float64, state *mat.Dense) engine.AgentTerm {
	return engine.AgentTerm{Scales: scales, State: state}
}
