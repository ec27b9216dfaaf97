package kernels

import (
	"errors"
	"fmt"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/sparse"
)

// Loss is what a row a with label b costs at the margin z = a·x.
type Loss string

// The losses. The empty Loss means Logistic.
const (
	Logistic Loss = "logistic" // log(1 + exp(-b·z)), with b = ±1
	Squared  Loss = "squared"  // (z - b)²/2
	Poisson  Loss = "poisson"  // exp(z) - b·z, with b ≥ 0
	// Multinomial is log Σ exp(zₖ) - z_b, with a margin for each of K classes and b from 0
	// to K-1. A point has K coordinates for each column, side by side.
	Multinomial Loss = "multinomial"
)

// Family is a loss of your own. It must be convex in the margin, and have a least value
// or an infimum for each label. Slope is its derivative in the margin, and Curvature that of
// Slope. A rough Curvature costs only time.
type Family interface {
	Value(margin, label float64) float64
	Slope(margin, label float64) float64
	Curvature(margin, label float64) float64
}

// RowTerms holds a weight for each row's loss, and an offset to add to each margin.
// Either may be nil.
type RowTerms struct{ Weights, Offsets []float64 }

// BatchOptions describes a Batch. The zero value works.
type BatchOptions struct {
	Loss Loss
	// Family, if not nil, takes the place of Loss.
	Family Family
	// Classes is K for the Multinomial loss.
	Classes int
	// Terms may be nil.
	Terms *RowTerms
	// Intercept adds a last column of ones.
	Intercept bool
	// Threads is how many goroutines pack the data; 0 means GOMAXPROCS.
	Threads int
}

// Batch holds the agents' rows, packed in the layout that suits them, and
// evaluates each agent's sum of losses at a point of its own. It is not safe for
// concurrent use: each goroutine needs its own Clone.
type Batch struct {
	layout layout
	agents int
	cols   int
	pass   pass
}

// A layout is packed data. It is immutable.
type layout interface {
	name() string
	// scratch returns the space that visit needs.
	scratch() scratch
	// visit takes an agent's rows block by block: it computes their margins at x,
	// hands them to p.link and, unless dst is nil, adds scale × Aᵀ times what
	// link left in their place.
	visit(p *pass, agent int, dst, x []float64, scale float64)
}

// NewBatch packs a and its labels. Agent i holds the next agentRows[i] rows. The
// Batch keeps its own copy of all, except that for the Multinomial loss it shares a.
func NewBatch(a *sparse.CSR, labels []float64, agentRows []int, opts BatchOptions) (*Batch, error) {
	starts := make([]int, len(agentRows)+1)
	for i, count := range agentRows {
		starts[i+1] = starts[i] + count
	}
	return newBatch(simd.Active, a, labels, starts, opts)
}

func newBatch(set *simd.Set, a *sparse.CSR, labels []float64, starts []int, opts BatchOptions) (*Batch, error) {
	src := &source{a: a, starts: starts, Source: family.Source{Width: 1, Targets: labels}, Intercept: opts.Intercept, Threads: opts.Threads}
	if src.Threads <= 0 {
		src.Threads = runtime.GOMAXPROCS(0)
	}
	if opts.Terms != nil {
		src.Weights, src.Offsets = opts.Terms.Weights, opts.Terms.Offsets
	}
	var err error
	if src.Family, err = family.Choose(string(opts.Loss), opts.Family); err == nil {
		if src.Family.Classes() == family.Many {
			src.Width = opts.Classes
		}
		err = src.checkAll()
	}
	if err != nil {
		return nil, fmt.Errorf("kernels: %w", err)
	}
	b := &Batch{layout: chooseLayout(set, src), agents: len(starts) - 1, cols: src.cols() * src.Width}
	b.pass = pass{Kernels: family.Kernels{Set: set}, scratch: b.layout.scratch()}
	return b, nil
}

func (s *source) checkAll() error {
	if s.a == nil {
		return errors.New("the data matrix is nil")
	}
	rows, cols := s.a.Dims()
	switch starts := s.starts; {
	case cols == 0 && !s.Intercept:
		return fmt.Errorf("the %d rows have no features", rows)
	case len(s.Targets) != rows:
		return fmt.Errorf("%d labels for %d rows", len(s.Targets), rows)
	case len(starts) < 2 || starts[0] != 0 || starts[len(starts)-1] != rows || !slices.IsSorted(starts):
		return fmt.Errorf("the agents' row counts must not be negative, and must add up to the %d rows", rows)
	}
	return s.Check()
}

// Clone returns a Batch that shares b's data and has its own scratch space.
func (b *Batch) Clone() *Batch {
	clone := *b
	clone.pass.scratch = b.layout.scratch()
	return &clone
}

// Dims returns the number of agents and the length of a point, which counts
// the intercept.
func (b *Batch) Dims() (agents, dim int) { return b.agents, b.cols }

// Layout names the layout that was chosen, such as "binary", "sparse" or "dense".
// It is for reports: a later release may choose another, or add names.
func (b *Batch) Layout() string { return b.layout.name() }

// Gradients sets row i of dst to agent i's gradient at row i of x. Unless
// losses is nil, it sets losses[i] to the agent's sum of losses there. dst must
// not overlap x.
func (b *Batch) Gradients(dst, x *mat.Dense, losses []float64) {
	if dense.Overlap(dense.Checked(dst, b.agents, b.cols), dense.Checked(x, b.agents, b.cols)) {
		panic("kernels: dst overlaps x")
	}
	if losses != nil && len(losses) != b.agents {
		panic(mat.ErrShape)
	}
	for i := range b.agents {
		clear(dst.RawRowView(i))
		b.visit(task{slopes: true, losses: losses != nil}, i, dst.RawRowView(i), x.RawRowView(i), 1)
		if losses != nil {
			losses[i] = b.pass.total
		}
	}
}

// Loss returns one agent's sum of losses at x.
func (b *Batch) Loss(agent int, x []float64) float64 {
	b.visit(task{losses: true}, agent, nil, x, 0)
	return b.pass.total
}

// AddGradient adds scale times one agent's gradient at x to dst, which must not
// overlap x.
func (b *Batch) AddGradient(dst []float64, agent int, x []float64, scale float64) {
	b.visit(task{slopes: true}, agent, dst, x, scale)
}

// AddGram adds scale·AᵀWA·x to dst, where A holds one agent's rows and W their
// weights. dst must not overlap x.
func (b *Batch) AddGram(dst []float64, agent int, x []float64, scale float64) {
	b.visit(task{}, agent, dst, x, scale)
}

func (b *Batch) visit(t task, agent int, dst, x []float64, scale float64) {
	if len(x) != b.cols || (len(dst) != b.cols && t != task{losses: true}) {
		panic(mat.ErrShape)
	}
	b.pass.task, b.pass.total = t, 0
	b.layout.visit(&b.pass, agent, dst, x, scale)
}
