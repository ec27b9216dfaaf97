// Package precondition holds the matrices B in whose norm a method measures its
// steps. Iterates stay in the user's units; only gradients and the prox change.
package precondition

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/cholesky"
	"github.com/mudag-go/mudag/internal/simd"
)

// Regularizer is the part of objective.Regularizer that a Metric uses.
type Regularizer interface {
	Prox(x []float64, step float64)
}

// ScaledRegularizer is the same for objective.ScaledRegularizer.
type ScaledRegularizer interface {
	ScaledProx(x []float64, step float64, scales []float64)
}

// Metric is a positive definite B with a root T, T·Tᵀ = B⁻¹. It changes only with its factor.
type Metric struct {
	// weights is B's diagonal, taken after any centring on an intercept.
	weights []float64

	// Other than the identity, a B that is not full has a diagonal D, with its
	// inverse and the root of that. With means, B is D in the coordinates where
	// each intercept, which comes last, has means·x added to it. With a spike,
	// B = D + u·uᵀ.
	diagonal, inverse, root []float64
	means                   Centring
	spike                   *spike

	// A full B is UᵀU, so that T = U⁻¹.
	factor *cholesky.Factor
	// explicit is B⁻¹, if that has been formed.
	explicit *mat.Dense
}

// Identity returns B = I.
func Identity(dim int) *Metric { return &Metric{weights: slices.Repeat([]float64{1}, dim)} }

// Full returns the metric of a factored matrix.
func Full(factor *cholesky.Factor) *Metric { return &Metric{factor: factor} }

// Inverted is Full for a metric that will serve many steps, for which one product is
// faster than two triangular solves.
func Inverted(ctx context.Context, factor *cholesky.Factor) *Metric {
	return &Metric{factor: factor, explicit: factor.Inverse(ctx)}
}

// Explicit returns B⁻¹ with padded columns, or nil.
func (b *Metric) Explicit() *mat.Dense { return b.explicit }

// IsIdentity reports whether B = I.
func (b *Metric) IsIdentity() bool { return b.inverse == nil && b.factor == nil }

// Weights returns what a unit of each coordinate counts for, squared.
func (b *Metric) Weights() []float64 {
	if b.factor != nil {
		return b.factor.Diagonal
	}
	return b.weights
}

// Factor returns nil unless B is full.
func (b *Metric) Factor() *cholesky.Factor { return b.factor }

// Solve sets dst, which may be g, to B⁻¹·g.
func (b *Metric) Solve(dst, g []float64) {
	if copy(dst, g); b.factor != nil {
		b.factor.Solve(dst)
		return
	}
	b.means.Gradient(dst, -1)
	b.scale(dst, b.inverse)
	b.means.Point(dst, -1)
	if k := b.spike; k != nil {
		simd.AddScaled(dst, -simd.Dot(k.u, dst)/(1+k.size), k.solved)
	}
}

// Lift sets dst to T·v. They must not overlap.
func (b *Metric) Lift(dst, v []float64) {
	if copy(dst, v); b.factor != nil {
		b.factor.Lift(dst)
		return
	}
	b.spike.flatten(dst)
	b.scale(dst, b.root)
	b.means.Point(dst, -1)
}

// Pull sets dst to Tᵀ·g. They must not overlap.
func (b *Metric) Pull(dst, g []float64) {
	if copy(dst, g); b.factor != nil {
		b.factor.Pull(dst)
		return
	}
	b.means.Gradient(dst, -1)
	b.scale(dst, b.root)
	b.spike.flatten(dst)
}

// Times replaces v by B·v, for a B that is not full.
func (b *Metric) Times(v []float64) {
	if k := b.spike; k != nil {
		along := simd.Dot(k.u, v)
		b.scale(v, b.diagonal)
		simd.AddScaled(v, along, k.u)
		return
	}
	b.means.Point(v, 1)
	b.scale(v, b.diagonal)
	b.means.Gradient(v, 1)
}

// Prox applies r's prox in the norm of a B that is not full. r sees only the
// first penalised coordinates, and must be a ScaledRegularizer unless B = I.
// scratch is as long as x.
func (b *Metric) Prox(r Regularizer, x, scratch []float64, penalised int, step float64) {
	switch {
	case b.IsIdentity():
		r.Prox(x[:penalised], step)
	case b.spike != nil:
		b.spike.prox(r.(ScaledRegularizer), x, scratch, step, b.inverse)
	default:
		b.means.Point(x, 1)
		r.(ScaledRegularizer).ScaledProx(x[:penalised], step, b.inverse[:penalised])
		b.means.Point(x, -1)
	}
}

func (b *Metric) scale(x, by []float64) {
	if b.inverse != nil {
		simd.Active.Multiply(x, by[:len(x)])
	}
}
