package newton

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/cholesky"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/simd"
)

const (
	// MaxDim keeps a few d × d matrices to about 2 GB.
	MaxDim = 8192
	// LastResortDim is the order up to which one is formed, whatever it costs, before a run gives up.
	LastResortDim = 4096
)

// fits reports whether matrices of that order would not outweigh the data and the states.
func fits(p *problem.Spec, order int) bool {
	const alwaysSmall, smallForClasses = 1 << 18, 1 << 22
	n, width := float64(order), float64(p.Model.Width)
	return order <= MaxDim && n*n <= max(min(alwaysSmall*width*width, smallForClasses), float64(p.Model.Whole.Entries)/8+float64(p.AllAgents())*n/2)
}

// Work is the cost of forming and factoring a Hessian, in the units of
// Spec.StepWork, or +Inf if it does not fit.
func Work(p *problem.Spec) float64 {
	if p.Model == nil || !fits(p, p.Dim) {
		return math.Inf(1)
	}
	return p.Model.Whole.Work.Gram + math.Pow(float64(p.Dim), 3)/4
}

// weighted is the rows of a, with a weight for each margin that stands for its curvature.
// As a pass it sums AᵀDA.
type weighted struct {
	a       *design.Matrix
	losses  *family.Rows
	weights []float64
	// ctx leaves the sum unfinished once it ends.
	ctx context.Context
	// v is what a product multiplies.
	v []float64
}

func (h *weighted) within(from, to int) []float64 {
	return h.weights[from*h.a.Width() : to*h.a.Width()]
}

func (h *weighted) visit(w *worker, sums []float64, from, to int) {
	if _, order := h.a.Dims(); h.ctx.Err() == nil {
		h.a.AddGram(square(&w.gram, sums, order), h.within(from, to), from, to, &w.Scratch)
	}
}

// A product sums AᵀDA·v.
type product weighted

func (h *product) visit(w *worker, sums []float64, from, to int) {
	weights := (*weighted)(h).within(from, to)
	moves := w.moves[:len(weights)]
	h.a.Mul(moves, h.v, from, to, &w.Scratch)
	h.losses.Curve(moves, weights, from)
	h.a.AddTransposed(sums, moves, from, to, &w.Scratch)
}

// squares sums the diagonal of AᵀDA.
type squares weighted

func (h *squares) visit(w *worker, sums []float64, from, to int) {
	h.a.AddSquares(sums, h.losses.Diagonal(w.moves, (*weighted)(h).within(from, to)), from, to, &w.Scratch)
}

// moments sums the weights, and each column's weighted squares and values. Its rows have one margin.
type moments weighted

func (h *moments) visit(w *worker, sums []float64, from, to int) {
	_, cols := h.a.Dims()
	weights := w.curvatures[:to-from]
	if h.weights != nil {
		weights = h.weights[from:to]
	} else {
		fill(weights, 1)
	}
	if h.a.AddSquares(sums[:cols], weights, from, to, &w.Scratch); h.a.IsBinary() {
		copy(sums[cols:2*cols], sums)
	} else {
		h.a.AddTransposed(sums[cols:2*cols], weights, from, to, &w.Scratch)
	}
	sums[2*cols] += floats.Sum(weights)
}

func fill(v []float64, value float64) {
	for i := range v {
		v[i] = value
	}
}

// Curvature is H = Σ cⱼ·aⱼaⱼᵀ/N + μI, the pooled Hessian where row j's loss has
// curvature cⱼ. It serves the metrics and certificates of the gossip methods.
type Curvature struct {
	*problem.Spec
	pool *pool
	rows weighted
}

// NewCurvature takes nil to mean the model's UsualCurvatures.
func NewCurvature(p *problem.Spec, e *engine.Engine, curvatures []float64) *Curvature {
	m := p.Model
	return &Curvature{Spec: p, pool: newPool(e, m.Design), rows: weighted{a: m.Design, losses: m.Losses, weights: curvatures}}
}

func (c *Curvature) unit() float64 { return 1 / float64(c.Model.Whole.Rows) }

// rowWeights returns each row's greatest curvature in units of scale, or nil for ones.
func (c *Curvature) rowWeights() (weights []float64, scale float64) {
	m := c.Model
	if c.rows.weights == nil {
		return m.Weights, m.Whole.Curvature
	}
	diagonal := m.Losses.Diagonal(make([]float64, len(c.rows.weights)), c.rows.weights)
	for row := 0; m.Width > 1 && row < len(m.Targets); row++ {
		diagonal[row] = floats.Max(diagonal[row*m.Width:][:m.Width])
	}
	return diagonal, 1
}

// Moments returns what a diagonal metric is built from.
func (c *Curvature) Moments() precondition.Moments {
	weights, scale := c.rowWeights()
	a, features, unit := c.Model.Narrow, c.Model.Features, scale*c.unit()
	_, cols := a.Dims()
	sums := make([]float64, 2*cols+1)
	c.pool.sum(&moments{a: a, weights: weights}, sums, a.PassWork())
	c.pool.share(sums, nil)
	m := precondition.Moments{
		Squares: sums[:features], Means: sums[cols:][:features], Weight: unit * sums[2*cols],
		Ridge: c.Mu, Intercept: c.Model.Intercept, Width: c.Model.Width,
	}
	if simd.Scale(m.Squares, unit, m.Squares); m.Weight > 0 {
		simd.Scale(m.Means, 1/sums[2*cols], m.Means)
	}
	return m
}

// Product sets dst to H·v. It needs curvatures.
func (c *Curvature) Product(dst, v []float64) {
	c.rows.v = v
	c.pool.multiply(&c.rows, dst, c.unit(), c.Mu, c.Penalised)
}

// multiply sets dst to unit·AᵀDA·v, plus the ridge on v's first entries.
func (p *pool) multiply(h *weighted, dst []float64, unit, ridge float64, penalised int) {
	p.sum((*product)(h), dst, h.a.PassWork())
	p.share(dst, nil)
	simd.Scale(dst, unit, dst)
	simd.AddScaled(dst[:penalised], ridge, h.v)
}

// Factor returns nil if H overflows or ctx ends. See cholesky.Factor for the least pivot.
func (c *Curvature) Factor(ctx context.Context, leastPivot float64) *cholesky.Factor {
	rows := c.rows
	if rows.ctx = ctx; rows.weights == nil {
		rows.weights = c.Model.UsualCurvatures()
	}
	cells := simd.Floats(c.Dim * simd.Pad(c.Dim))
	h := square(new(mat.Dense), cells, c.Dim)
	c.pool.sum(&rows, cells, rows.a.GramWork())
	c.pool.share(nil, h)
	completeHessian(h, c.unit(), c.Mu, c.Penalised)
	factor := new(cholesky.Factor)
	if c.Group.Any(!factor.Compute(ctx, h, nil, leastPivot)) {
		return nil
	}
	return factor
}

func completeHessian(h *mat.Dense, unit, ridge float64, penalised int) {
	simd.Scale(h.RawMatrix().Data, unit, h.RawMatrix().Data)
	for j := range penalised {
		h.RawRowView(j)[j] += ridge
	}
}
