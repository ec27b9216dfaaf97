package engine

import (
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/kernels"
)

// The operations here treat each column on its own. They are queued, and Flush
// runs the whole queue on one block of columns after another, so that a state
// is fetched once however many operations use it, and threads meet only once.

const maxQueue = 16

type columnKind int

const (
	set columnKind = iota
	mix
	average
	// The kinds from here on only read their state.
	mean
	spread
)

type columnOp struct {
	kind           columnKind
	state          *mat.Dense
	terms          [kernels.MaxTerms]kernels.Term
	termCount      int
	mean, variance []float64
}

// blockWidth gives narrow states one panel a block, for the threads' sake, and
// wide ones rows long enough for the prefetcher.
func blockWidth(agents, dim int) int {
	const blocksWanted, cachedFloats = 8, 1 << 14
	panels := max(1, min(dim/blocksWanted, cachedFloats/agents)/simd.PanelWidth)
	return min(panels*simd.PanelWidth, simd.Pad(dim))
}

func (e *Engine) enqueue(op columnOp, terms []kernels.Term) {
	if len(e.queue) == maxQueue {
		e.Flush()
	}
	e.check(op.state)
	for _, t := range terms {
		e.check(t.Matrix)
	}
	op.termCount = copy(op.terms[:len(terms)], terms)
	e.queue = append(e.queue, op)
}

// Set sets dst to a sum of states, of which dst may be one.
func (e *Engine) Set(dst *mat.Dense, terms ...kernels.Term) {
	e.enqueue(columnOp{kind: set, state: dst}, terms)
}

// Mix is Set followed by the mixer's rounds of gossip.
func (e *Engine) Mix(dst *mat.Dense, terms ...kernels.Term) {
	e.Account.Rounds += int64(e.rounds)
	e.Account.Floats += int64(e.rounds) * int64(e.links) * int64(e.Dim)
	e.enqueue(columnOp{kind: mix, state: dst}, terms)
}

// Average is Set followed by an exact average over the agents.
func (e *Engine) Average(dst *mat.Dense, terms ...kernels.Term) {
	e.enqueue(columnOp{kind: average, state: dst}, terms)
}

// Mean sets dst to the mean row of x, once flushed.
func (e *Engine) Mean(dst []float64, x *mat.Dense) {
	e.enqueue(columnOp{kind: mean, state: x, mean: dst}, nil)
}

// Spread sets each column's mean and variance, once flushed. The mean of equal
// values is exactly that value, so it keeps to a bound that all agents meet.
func (e *Engine) Spread(mean, variance []float64, x *mat.Dense) {
	e.enqueue(columnOp{kind: spread, state: x, mean: mean, variance: variance}, nil)
}

// Flush carries out the queued operations.
func (e *Engine) Flush() {
	if len(e.queue) > 0 {
		e.team.Run((*columnJob)(e), (e.Dim+e.blockWidth-1)/e.blockWidth)
		e.queue = e.queue[:0]
	}
}

type columnJob Engine

// Do takes the rows' padding along. It is zero and stays zero.
func (job *columnJob) Do(thread, block int) {
	e, w, from := (*Engine)(job), &job.workers[thread], block*job.blockWidth
	to := min(from+e.blockWidth, simd.Pad(e.Dim))
	for i := range e.queue {
		op := &e.queue[i]
		state := dense.View(&w.dst, op.state, 0, from, e.Agents, to-from)
		if op.kind < mean {
			var terms [kernels.MaxTerms]kernels.Term
			for k, t := range op.terms[:op.termCount] {
				terms[k] = kernels.Term{Scale: t.Scale, Matrix: dense.View(&w.views[k], t.Matrix, 0, from, e.Agents, to-from)}
			}
			kernels.Combine(state, terms[:op.termCount]...)
		}
		switch op.kind {
		case mix:
			w.mixer.Apply(state, state)
		case average:
			row, raw := w.row[:to-from], state.RawMatrix()
			e.meanOf(row, state)
			simd.Combine(raw.Data, raw.Stride, raw.Rows, raw.Cols, simd.Term{Scale: 1, Data: row})
		case mean:
			e.meanOf(op.mean[from:to], state)
		case spread:
			e.spreadOf(w, op.mean[from:to], op.variance[from:to], state)
		}
	}
}

func (e *Engine) meanOf(dst []float64, x *mat.Dense) {
	raw := x.RawMatrix()
	simd.Active.Product(dst, 0, e.weights, 0, 1, raw.Data, raw.Stride, 1, raw.Cols, raw.Rows, false)
}

func (e *Engine) spreadOf(w *worker, mean, variance []float64, x *mat.Dense) {
	raw := x.RawMatrix()
	offsets := dense.View(&w.views[0], w.block, 0, 0, raw.Rows, raw.Cols)
	cells := offsets.RawMatrix()
	// Offsets from the first agent are small, and exactly zero in agreement.
	first := simd.Term{Scale: -1, Data: raw.Data}
	simd.Combine(cells.Data, cells.Stride, raw.Rows, raw.Cols, simd.Term{Scale: 1, Stride: raw.Stride, Data: raw.Data}, first)
	e.meanOf(mean, offsets)
	simd.Active.Multiply(cells.Data, cells.Data)
	e.meanOf(variance, offsets)
	for j, offset := range mean {
		variance[j] = max(0, variance[j]-offset*offset)
		mean[j] += raw.Data[j]
	}
}
