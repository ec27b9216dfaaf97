package algo

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/kernels"
)

// Agents is all that a [Rule] sees. Its operations act on states, which have a
// row for each of this rank's agents and must come from NewState. They run on the
// solver's threads, are counted, and allocate nothing.
//
// Set and Mix are carried out later, in order and fused, so a Rule must not read
// or write a state by other means. Agents belongs to the goroutine that calls the Rule.
type Agents struct {
	engine *engine.Engine
	solver *Solver
	// exactStart lets Start use an exact average, so that agents who agree are
	// not first pulled apart by their own gradients.
	exactStart bool
	age        int
}

// NewState returns a state, which must be written before it is read.
func (a *Agents) NewState() *mat.Dense { return a.engine.NewState() }

// Fill sets every row of dst to x.
func (a *Agents) Fill(dst *mat.Dense, x []float64) { a.engine.Fill(dst, x) }

// Set sets dst to a sum of scaled states, of which dst may be one. With no
// terms that is zero. It takes at most [kernels.MaxTerms].
func (a *Agents) Set(dst *mat.Dense, terms ...kernels.Term) { a.engine.Set(dst, terms...) }

// Mix is Set followed by gossip.
func (a *Agents) Mix(dst *mat.Dense, terms ...kernels.Term) { a.engine.Mix(dst, terms...) }

// Gradients sets each row of dst to that agent's gradient at its row of x, which
// must be another state.
func (a *Agents) Gradients(dst, x *mat.Dense) { a.engine.Gradients(dst, x) }

// Prox applies the regulariser's prox, if there is one, to each row of x.
func (a *Agents) Prox(x *mat.Dense) { a.engine.Prox(x, a.StepSize()) }

// Age returns how many steps have been finished since the last Start.
func (a *Agents) Age() int { return a.age }

// StepSize returns η.
func (a *Agents) StepSize() float64 { return a.solver.plan.StepSize }

// Momentum returns the next step's β: (1−α)/(1+α) with α = √(μη), or where μ is
// not known a growing one that the solver restarts. Call it once a step.
func (a *Agents) Momentum() float64 { return a.solver.momentum.next() }

// Constants returns the objective's curvature.
func (a *Agents) Constants() objective.Constants { return a.solver.plan.Constants }

// Gap returns 1 − λ₂ of the network.
func (a *Agents) Gap() float64 { return a.solver.problem.Network.Gap() }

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

// ceil rounds a count up, to at least 1.
func ceil(count float64) int { return int(max(1, min(math.Ceil(count), math.MaxInt32))) }

func times(scale float64, state *mat.Dense) kernels.Term {
	return kernels.Term{Scale: scale, Matrix: state}
}
