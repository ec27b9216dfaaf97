// Package objective describes what the agents minimise,
//
//	h(x) = (1/m) Σ fᵢ(x) + r(x),
//
// where agent i alone knows the smooth function fᵢ, and all know the convex
// regulariser r. The mean of the fᵢ must be convex; a single one need not be.
package objective

import "math"

// Smooth is the agents' functions fᵢ.
//
// A solver calls an implementation from outside this package on one goroutine,
// unless its settings ask for more threads. Calls for different agents then
// overlap. The methods must not change x or keep either slice.
//
// If it has a method HasIntercept() bool that returns true, as a type that embeds
// a [Linear] may, no Regularizer sees its last coordinate.
type Smooth interface {
	// Dims returns the number of agents and the length of x.
	Dims() (agents, dim int)
	// Value returns fᵢ(x).
	Value(agent int, x []float64) float64
	// Gradient overwrites dst with ∇fᵢ(x).
	Gradient(dst []float64, agent int, x []float64)
}

// Regularizer is a convex function r, which need not be smooth. It never sees an
// intercept. A solver calls it under the same rules as a Smooth. If it has a
// method Check(features int) error, the solver calls that first.
type Regularizer interface {
	// Value returns r(x), which is +Inf where x is not allowed. It must forgive
	// rounding, so as to allow every result of Prox and every mean of them.
	Value(x []float64) float64
	// Prox replaces x by the z that minimises r(z) + ‖z − x‖²/(2·step).
	Prox(x []float64, step float64)
}

// ScaledRegularizer is a Regularizer that takes a step for each coordinate,
// which lets a solver precondition a problem that has it.
type ScaledRegularizer interface {
	Regularizer
	// ScaledProx replaces x by the z that minimises
	// r(z) + Σ (zⱼ − xⱼ)²/(2·step·scales[j]). The scales are positive.
	ScaledProx(x []float64, step float64, scales []float64)
}

// Constants bound the curvature of a Smooth, everywhere.
type Constants struct {
	// L and Mu bound the Hessian of the mean function from above and below.
	// A Mu that is too large makes the solver's certificate false.
	L, Mu float64
	// M and LocalMu do the same for every single fᵢ. LocalMu may be negative.
	M, LocalMu float64
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
