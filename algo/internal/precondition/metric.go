// Package precondition holds the matrices B in whose norm a method measures its
// steps. Iterates stay in the user's units; only gradients and the prox change.
package precondition

import (
	"slices"

	"gonum.org/v1/gonum/mat"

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

// Metric is a positive definite B with a root T, T·Tᵀ = B⁻¹. It is immutable.
type Metric struct {
	// weights is B's diagonal, taken after any centring on an intercept.
	weights []float64

	// Other than the identity, a B that is not full has a diagonal D, with its
	// inverse and the root of that. With means, B is D in the coordinates where
	// the intercept, which is last, has means·x added to it. With a spike,
	// B = D + u·uᵀ.
	diagonal, inverse, root, means []float64
	spike                          *spike

	// A full B has lift = T and pull = Tᵀ. The product of factors is B⁻¹.
	lift, pull *mat.Dense
	factors    []*mat.Dense
}

// Identity returns B = I.
func Identity(dim int) *Metric { return &Metric{weights: slices.Repeat([]float64{1}, dim)} }

// IsIdentity reports whether B = I.
func (b *Metric) IsIdentity() bool { return b.inverse == nil && b.factors == nil }

// Weights returns what a unit of each coordinate counts for, squared.
func (b *Metric) Weights() []float64 { return b.weights }

// Factors returns one or two matrices, with padded columns, whose product is a
// full B⁻¹. It returns nil for other kinds.
func (b *Metric) Factors() []*mat.Dense { return b.factors }

// Solve sets dst to B⁻¹·g. For a full B it overwrites g; otherwise dst may be g.
func (b *Metric) Solve(dst, g []float64) {
	if b.factors != nil {
		b.Pull(dst, g)
		copy(g, dst)
		b.Lift(dst, g)
		return
	}
	copy(dst, g)
	b.centreGradient(dst, -1)
	b.scale(dst, b.inverse)
	b.centrePoint(dst, -1)
	if k := b.spike; k != nil {
		simd.AddScaled(dst, -simd.Dot(k.u, dst)/(1+k.size), k.solved)
	}
}

// Lift sets dst to T·v. They must not overlap.
func (b *Metric) Lift(dst, v []float64) {
	if b.factors != nil {
		triangularProduct(dst, b.lift, v, true)
		return
	}
	copy(dst, v)
	b.spike.flatten(dst)
	b.scale(dst, b.root)
	b.centrePoint(dst, -1)
}

// Pull sets dst to Tᵀ·g. They must not overlap.
func (b *Metric) Pull(dst, g []float64) {
	if b.factors != nil {
		triangularProduct(dst, b.pull, g, false)
		return
	}
	copy(dst, g)
	b.centreGradient(dst, -1)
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
	b.centrePoint(v, 1)
	b.scale(v, b.diagonal)
	b.centreGradient(v, 1)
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
		b.centrePoint(x, 1)
		r.(ScaledRegularizer).ScaledProx(x[:penalised], step, b.inverse[:penalised])
		b.centrePoint(x, -1)
	}
}

func (b *Metric) scale(x, by []float64) {
	if b.inverse != nil {
		simd.Active.Multiply(x, by[:len(x)])
	}
}

func (b *Metric) centrePoint(x []float64, sign float64) {
	if n := len(b.means); n > 0 {
		x[n] += sign * simd.Dot(b.means, x)
	}
}

func (b *Metric) centreGradient(g []float64, sign float64) {
	if n := len(b.means); n > 0 {
		simd.AddScaled(g[:n], sign*g[n], b.means)
	}
}

func triangularProduct(dst []float64, a *mat.Dense, x []float64, upper bool) {
	for i := range dst {
		// Whole lines are faster than the exact triangle, and add only zeros.
		from, to := 0, min(len(x), simd.Pad(i+1))
		if upper {
			from, to = i&^(simd.Line-1), len(x)
		}
		dst[i] = simd.Dot(x[from:to], a.RawRowView(i)[from:])
	}
}
