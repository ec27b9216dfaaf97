package precondition

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	ourblas "github.com/mudag-go/mudag/blas"
	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/simd"
)

// explicitPivot is the least scaled pivot at which B⁻¹ is formed. Below it the
// inverse's rounding would leak from flat directions into steep ones, which
// applying T and Tᵀ in turn avoids.
const explicitPivot = 1e-5

// Full returns the metric of a factored matrix, and uses up c.
func Full(c *Cholesky) *Metric {
	dim := len(c.scales.weights)
	upper := c.upper
	lapack64.Trtri(upper)
	b := &Metric{weights: c.scales.weights, lift: dense.New(dim, dim), pull: dense.New(dim, dim)}
	for i := range dim {
		simd.Scale(b.lift.RawRowView(i)[i:], c.scales.root[i], upper.Data[i*upper.Stride+i:])
	}
	b.pull.Copy(b.lift.T())
	padded := func(m *mat.Dense) *mat.Dense { return dense.View(new(mat.Dense), m, 0, 0, dim, simd.Pad(dim)) }
	b.factors = []*mat.Dense{padded(b.lift), padded(b.pull)}
	if c.leastPivot >= explicitPivot {
		inverse := dense.New(dim, dim)
		ourblas.Mul(inverse, b.lift, b.pull)
		b.factors = []*mat.Dense{padded(inverse)}
	}
	return b
}

// Cholesky factors symmetric positive semidefinite matrices of one size, scaled
// to a unit diagonal so that the columns' units do not matter.
type Cholesky struct {
	// floor is the share of its own diagonal that was added to the matrix to
	// make it definite. It is usually 0.
	floor float64

	scales     *Metric
	upper      blas64.Triangular
	leastPivot float64
}

// Factor reads the upper triangle of h. If a scaled pivot falls below floor, as
// with duplicate columns, it adds at least that share of the diagonal. It
// returns nil if h is not finite.
func Factor(h *mat.Dense, floor float64) *Cholesky {
	dim, _ := h.Dims()
	diagonal := make([]float64, dim)
	for j := range diagonal {
		diagonal[j] = h.At(j, j)
	}
	c := &Cholesky{scales: scaling(diagonal)}
	scaled := blas64.Symmetric{N: dim, Stride: dim, Uplo: blas.Upper, Data: simd.Floats(dim * dim)}
	for ; c.floor < 1; c.floor = max(floor, 10*c.floor) {
		for i, root := range c.scales.root {
			row := scaled.Data[i*dim:][:dim]
			for j, v := range h.RawRowView(i)[i:] {
				row[i+j] = v * root * c.scales.root[i+j]
			}
			row[i] = 1 + c.floor
		}
		var ok bool
		c.upper, ok = lapack64.Potrf(scaled)
		c.leastPivot = 1
		for j := range dim {
			c.leastPivot = min(c.leastPivot, scaled.Data[j*dim+j]*scaled.Data[j*dim+j])
		}
		if ok && c.leastPivot >= floor/2 {
			return c
		}
	}
	return nil
}

// Solve replaces g by H⁻¹·g.
func (c *Cholesky) Solve(g []float64) {
	c.scales.scale(g, c.scales.root)
	v := blas64.Vector{N: len(g), Inc: 1, Data: g}
	blas64.Trsv(blas.Trans, c.upper, v)
	blas64.Trsv(blas.NoTrans, c.upper, v)
	c.scales.scale(g, c.scales.root)
}

// Residual replaces a result of Solve by what the floor adds to its product with H.
func (c *Cholesky) Residual(v []float64) {
	simd.Scale(v, c.floor, v)
	c.scales.Times(v)
}
