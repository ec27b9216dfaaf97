package objective

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/isnil"
	"github.com/mudag-go/mudag/internal/lanczos"
	"github.com/mudag-go/mudag/internal/simd"
)

// Quadratic is fᵢ(x) = ½·xᵀQᵢx − bᵢ·x, so that the minimiser solves
// (Σ Qᵢ)·x = Σ bᵢ. A single Qᵢ may be indefinite, but their sum must be positive
// definite. A Quadratic is immutable and safe for concurrent use.
type Quadratic struct {
	hessians  []*mat.Dense
	linear    *mat.Dense
	constants Constants
}

// NewQuadratic copies each agent's Qᵢ, and bᵢ from row i of b.
func NewQuadratic(hessians []mat.Symmetric, b mat.Matrix) (*Quadratic, error) {
	if i := slices.IndexFunc(hessians, func(h mat.Symmetric) bool { return isnil.Value(h) }); i >= 0 {
		return nil, fmt.Errorf("agent %d's matrix is nil", i)
	}
	if len(hessians) == 0 || hessians[0].SymmetricDim() == 0 {
		return nil, errors.New("a quadratic needs at least one agent and one coordinate")
	}
	dim := hessians[0].SymmetricDim()
	q, mean := &Quadratic{constants: Constants{LocalMu: math.Inf(1)}}, mat.NewSymDense(dim, nil)
	for i, h := range hessians {
		if h.SymmetricDim() != dim {
			return nil, fmt.Errorf("agent %d has a matrix of order %d, but agent 0 has order %d", i, h.SymmetricDim(), dim)
		}
		own := dense.New(dim, dim)
		own.Copy(h)
		if err := checkFinite(own); err != nil {
			return nil, fmt.Errorf("agent %d's matrix: %w", i, err)
		}
		q.hessians = append(q.hessians, own)
		mean.AddSym(mean, h)
		q.includeLocalSpectrum(own)
	}
	mean.ScaleSym(1/float64(len(hessians)), mean)
	// Lanczos would approach μ from above, and a certificate needs it from below.
	var eigen mat.EigenSym
	if !eigen.Factorize(mean, false) {
		return nil, errors.New("the eigenvalues of the mean matrix could not be found")
	}
	values := eigen.Values(nil)
	q.constants.L = values[dim-1]
	q.constants.Mu = values[0] - 0x1p-50*math.Abs(q.constants.L)
	q.constants.M = max(q.constants.M, q.constants.L)
	if !(q.constants.Mu > 0) {
		return nil, fmt.Errorf("the agents' mean matrix has eigenvalue %.6g; it must be positive definite", values[0])
	}
	return q.WithLinear(b)
}

func (q *Quadratic) includeLocalSpectrum(h *mat.Dense) {
	// The shift keeps an eigenvalue near zero from asking for endless relative accuracy.
	dim, _ := h.Dims()
	shift := 2 * mat.Norm(h, 1)
	low, high := lanczos.Extremes(dim, func(dst, x []float64) {
		for j := range dst {
			dst[j] = simd.Dot(x, h.RawRowView(j)) + shift*x[j]
		}
	}, 1e-8)
	q.constants.LocalMu, q.constants.M = min(q.constants.LocalMu, low-shift), max(q.constants.M, high-shift)
}

func checkFinite(m *mat.Dense) error {
	rows, _ := m.Dims()
	for i := range rows {
		if j := slices.IndexFunc(m.RawRowView(i), func(v float64) bool { return !isFinite(v) }); j >= 0 {
			return fmt.Errorf("entry (%d, %d) is %v", i, j, m.At(i, j))
		}
	}
	return nil
}

// WithLinear returns a Quadratic with the same Qᵢ and other bᵢ, at little cost.
func (q *Quadratic) WithLinear(b mat.Matrix) (*Quadratic, error) {
	agents, dim := q.Dims()
	if isnil.Value(b) {
		return nil, errors.New("the linear terms are nil")
	}
	if rows, cols := b.Dims(); rows != agents || cols != dim {
		return nil, fmt.Errorf("the linear terms are %d × %d, want %d agents × %d coordinates", rows, cols, agents, dim)
	}
	other := *q
	other.linear = mat.DenseCopyOf(b)
	if err := checkFinite(other.linear); err != nil {
		return nil, fmt.Errorf("the linear terms: %w", err)
	}
	return &other, nil
}

// Constants returns the extreme eigenvalues of the mean matrix and of the Qᵢ.
func (q *Quadratic) Constants() Constants { return q.constants }

// Dims returns the number of agents and the length of x.
func (q *Quadratic) Dims() (agents, dim int) { return len(q.hessians), q.hessians[0].RawMatrix().Rows }

// Value returns fᵢ(x).
func (q *Quadratic) Value(agent int, x []float64) float64 {
	var sum float64
	for j, b := range q.linear.RawRowView(agent) {
		sum += x[j] * (simd.Dot(q.hessians[agent].RawRowView(j), x)/2 - b)
	}
	return sum
}

// Gradient overwrites dst with Qᵢx − bᵢ. They must not overlap.
func (q *Quadratic) Gradient(dst []float64, agent int, x []float64) {
	for j, b := range q.linear.RawRowView(agent) {
		dst[j] = simd.Dot(q.hessians[agent].RawRowView(j), x) - b
	}
}
