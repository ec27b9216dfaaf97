package algo

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/method"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/kernels"
)

// Agents is all that a [Rule] sees. Its operations act on states, which have a
// row for each of this rank's agents and must come from NewState. They run on the
// solver's threads, are counted, and allocate nothing. One that is misused does
// nothing, and the run ends as [Failed].
//
// Set and Mix are carried out later, in order and fused, so a Rule must not read
// or write a state by other means. Agents belongs to the goroutine that calls the Rule.
type Agents struct{ inner *method.Agents }

func (a *Agents) refuse(operation, fault string) bool {
	a.inner.Engine().Fail(fmt.Errorf("%w: the rule's %s %s", ErrSettings, operation, fault))
	return false
}

func (a *Agents) accepts(operation string, state *mat.Dense, terms ...kernels.Term) bool {
	if len(terms) > kernels.MaxTerms {
		return a.refuse(operation, fmt.Sprintf("has %d terms, but takes at most %d", len(terms), kernels.MaxTerms))
	}
	isOwn := a.inner.Engine().Owns(state)
	for _, t := range terms {
		isOwn = isOwn && a.inner.Engine().Owns(t.Matrix)
	}
	return isOwn || a.refuse(operation, "has a state that is nil or did not come from NewState")
}

// NewState returns a state, which must be written before it is read.
func (a *Agents) NewState() *mat.Dense { return a.inner.NewState() }

// Fill sets every row of dst to x.
func (a *Agents) Fill(dst *mat.Dense, x []float64) {
	if a.accepts("Fill", dst) {
		a.inner.Fill(dst, x)
	}
}

// Set sets dst to a sum of scaled states, of which dst may be one. With no
// terms that is zero. It takes at most [kernels.MaxTerms].
func (a *Agents) Set(dst *mat.Dense, terms ...kernels.Term) {
	if a.accepts("Set", dst, terms...) {
		a.inner.Set(dst, terms...)
	}
}

// Mix is Set followed by gossip.
func (a *Agents) Mix(dst *mat.Dense, terms ...kernels.Term) {
	if a.accepts("Mix", dst, terms...) {
		a.inner.Mix(dst, terms...)
	}
}

// Gradients sets each row of dst to that agent's gradient at its row of x, which
// must be another state.
func (a *Agents) Gradients(dst, x *mat.Dense) {
	if a.accepts("Gradients", dst, kernels.Term{Matrix: x}) && (dst != x || a.refuse("Gradients", "would overwrite their points")) {
		a.inner.Gradients(dst, x)
	}
}

// Prox applies the regulariser's prox, if there is one, to each row of x.
func (a *Agents) Prox(x *mat.Dense) {
	if a.accepts("Prox", x) {
		a.inner.Prox(x)
	}
}

// Age returns how many steps have been finished since the last Start.
func (a *Agents) Age() int { return a.inner.Age() }

// StepSize returns η.
func (a *Agents) StepSize() float64 { return a.inner.StepSize() }

// Momentum returns the next step's β: (1−α)/(1+α) with α = √(μη), or where μ is
// not known a growing one that the solver restarts. Call it once a step.
func (a *Agents) Momentum() float64 { return a.inner.Momentum() }

// Constants returns the objective's curvature.
func (a *Agents) Constants() objective.Constants { return a.inner.Constants() }

// Gap returns 1 − λ₂ of the network.
func (a *Agents) Gap() float64 { return a.inner.Gap() }
