// Package newton is the pooled problem of a linear model, seen from one point:
// its Hessian, the working set, and the subproblem whose answer is Newton's step.
// All of it is made of exact sums over rows.
package newton

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/simd"
)

// A pass is work on rows that adds to some sums.
type pass interface {
	visit(w *worker, sums []float64, from, to int)
}

// A worker is one thread's scratch space for a block of rows.
type worker struct {
	family.Kernels
	design.Scratch
	margins, slopes, curvatures, moves, duals, spare []float64
	gram                                             mat.Dense
}

// times returns the padded product of some rows of a with x, in dst.
func (w *worker) times(dst []float64, a *design.Matrix, x []float64, from, to int) []float64 {
	n := (to - from) * a.Width()
	dst = dst[:simd.Pad(to-from)*a.Width()]
	clear(dst[n:])
	a.Mul(dst[:n], x, from, to, &w.Scratch)
	return dst
}

// A pool runs passes on an engine's threads. Rows are cut into parts by the work
// alone, and the parts' sums are added in order, so threads change no bit.
type pool struct {
	engine *engine.Engine
	// A visit takes so many of the rows.
	rows, block int
	workers     []worker
	// partials holds the sums of the parts under way, and packed what the ranks add up.
	partials [][]float64
	packed   []float64

	job           pass
	total         []float64
	first, height int
}

func newPool(e *engine.Engine, a *design.Matrix) *pool {
	rows, _ := a.Dims()
	threads := e.Team().Size()
	p := &pool{engine: e, rows: rows, block: a.CachedRows(), workers: make([]worker, threads), partials: make([][]float64, threads)}
	for i := range p.workers {
		block := func() []float64 { return simd.Floats(min(design.Block, simd.Pad(rows)) * a.Width()) }
		p.workers[i] = worker{Kernels: family.Kernels{Set: simd.Active}, margins: block(), slopes: block(), curvatures: block(), moves: block(), duals: block(), spare: block()}
	}
	return p
}

// sum sets total to this rank's sums. The work is in design's units.
func (p *pool) sum(job pass, total []float64, work float64) {
	// A part must outweigh waking a thread, and clearing and adding its own sums.
	const leastWork, workPerSum, mostParts = 100_000, 20, 64
	parts := int(max(1, min(mostParts, work/max(leastWork, workPerSum*float64(len(total))))))
	if p.height = max(simd.Line, simd.Pad((p.rows+parts-1)/parts)); p.height > design.Block {
		p.height = (p.height + design.Block - 1) / design.Block * design.Block
	}
	parts = (p.rows + p.height - 1) / p.height
	clear(total)
	p.job, p.total = job, total
	for p.first = 0; p.first < parts; p.first += len(p.workers) {
		wave := min(len(p.workers), parts-p.first)
		p.engine.Team().Run(p, wave)
		for slot := range wave {
			if p.first+slot > 0 {
				simd.AddScaled(total, 1, p.partials[slot])
			}
		}
	}
	if parts > 1 {
		p.matchScratch()
	}
	p.engine.Account.Gradients++
}

// matchScratch keeps a thread that got no part this time from allocating in a later step.
func (p *pool) matchScratch() {
	largest := &p.workers[0].Scratch
	for i := 1; i < len(p.workers); i++ {
		largest.Match(&p.workers[i].Scratch)
	}
	for i := 1; i < len(p.workers); i++ {
		p.workers[i].Match(largest)
	}
}

// Do sums one part.
func (p *pool) Do(thread, slot int) {
	sums, from := p.total, (p.first+slot)*p.height
	if from > 0 {
		p.partials[slot] = resized(p.partials[slot], len(sums))
		sums = p.partials[slot]
		clear(sums)
	}
	for end := min(from+p.height, p.rows); from < end; from += p.block {
		p.job.visit(&p.workers[thread], sums, from, min(from+p.block, end))
	}
}

// share adds up v, and the upper triangle of h unless that is nil, in one exact sum.
func (p *pool) share(v []float64, h *mat.Dense) {
	order := 0
	if h != nil {
		order = h.RawMatrix().Rows
	}
	p.engine.CountAverage(len(v) + order*(order+1)/2)
	if p.engine.Group == nil {
		return
	}
	p.packed = append(p.packed[:0], v...)
	for i := range order {
		p.packed = append(p.packed, h.RawRowView(i)[i:]...)
	}
	p.engine.Group.Add(p.packed)
	rest := p.packed[copy(v, p.packed):]
	for i := range order {
		rest = rest[copy(h.RawRowView(i)[i:], rest):]
	}
}

// resized returns n floats of any content, in v's storage if that has room.
func resized(v []float64, n int) []float64 {
	if cap(v) < n {
		return simd.Floats(n)
	}
	return v[:n]
}

// square points view at a matrix of that order, with padded rows.
func square(view *mat.Dense, cells []float64, order int) *mat.Dense {
	view.SetRawMatrix(blas64.General{Rows: order, Cols: order, Stride: simd.Pad(order), Data: cells[:order*simd.Pad(order)]})
	return view
}
