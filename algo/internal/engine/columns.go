package engine

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/csrview"
	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/kernels"
)

// The operations here treat each column on its own. They are queued, and Flush
// runs the whole queue on one block of columns after another, so that a state
// is fetched once however many operations use it, and threads meet only once.

const maxQueue, maxTouched = 16, 8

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
	anchor         []float64
}

// widthOfBlocks is one panel where the queue mixes, since a mix fetches the next block meanwhile.
// Among ranks it does not, and wide states get rows long enough for the hardware to foresee.
func (e *Engine) widthOfBlocks() int {
	const blocksWanted = 8
	panels := 1
	if e.Group != nil {
		panels = max(1, min(e.room/blocksWanted, simd.CachedFloats/e.Agents)/simd.PanelWidth)
	}
	return min(panels*simd.PanelWidth, simd.Pad(e.room))
}

func (e *Engine) enqueue(op columnOp, terms []kernels.Term) {
	if len(e.queue) == maxQueue {
		e.Flush()
	}
	op.termCount = copy(op.terms[:len(terms)], terms)
	e.queue = append(e.queue, op)
	e.touch(op.state)
	for _, t := range terms {
		e.touch(t.Matrix)
	}
}

func (e *Engine) touch(state *mat.Dense) {
	if e.Group == nil && e.Agents*e.Dim > simd.CachedFloats && len(e.touched) < maxTouched && !slices.Contains(e.touched, state) {
		e.touched = append(e.touched, state)
	}
}

// Set sets dst to a sum of states, of which dst may be one.
func (e *Engine) Set(dst *mat.Dense, terms ...kernels.Term) {
	e.enqueue(columnOp{kind: set, state: dst}, terms)
}

// Mix is Set followed by the mixer's rounds of gossip.
func (e *Engine) Mix(dst *mat.Dense, terms ...kernels.Term) {
	if !e.HasCleanLinks() {
		e.Account.Rounds += int64(e.rounds)
		e.mixOverBadLinks(dst, terms)
		return
	}
	if e.CountMixes(1); e.Group == nil {
		e.enqueue(columnOp{kind: mix, state: dst}, terms)
		return
	}
	e.mixAcrossRanks(dst, terms)
}

// CountMixes charges for so many on clean links.
func (e *Engine) CountMixes(n int) {
	rounds := int64(n) * int64(e.rounds)
	e.Account.Rounds += rounds
	e.Account.FloatsSent += rounds * int64(e.links) * int64(e.Dim)
}

// MixWithFloat is Mix, and charges for one more float in each message.
func (e *Engine) MixWithFloat(dst *mat.Dense, terms ...kernels.Term) {
	before := e.Account.FloatsSent
	e.Mix(dst, terms...)
	e.Account.FloatsSent += (e.Account.FloatsSent - before) / int64(e.Dim)
}

// Average is Set followed by an exact average over the agents.
func (e *Engine) Average(dst *mat.Dense, terms ...kernels.Term) {
	if e.Group == nil {
		e.enqueue(columnOp{kind: average, state: dst}, terms)
		return
	}
	e.Set(dst, terms...)
	e.Mean(e.anchor, dst)
	e.Fill(dst, e.anchor)
}

// Mean sets dst to the mean row of x, once flushed.
func (e *Engine) Mean(dst []float64, x *mat.Dense) {
	e.enqueue(columnOp{kind: mean, state: x, mean: dst}, nil)
}

// Spread sets each column's mean and variance. The mean of equal values is
// exactly that value, so it keeps to a bound that all agents meet.
func (e *Engine) Spread(mean, variance []float64, x *mat.Dense) {
	// Offsets from the first agent are small, and exactly zero in agreement.
	anchor := x.RawMatrix().Data
	if e.Group != nil {
		e.Flush()
		copy(e.anchor, anchor)
		e.Group.Broadcast(e.anchor)
		anchor = e.anchor
	}
	e.enqueue(columnOp{kind: spread, state: x, mean: mean, variance: variance, anchor: anchor}, nil)
	e.Flush()
	for j, offset := range mean {
		variance[j] = max(0, variance[j]-offset*offset)
		mean[j] += anchor[j]
	}
}

// Flush carries out the queued operations.
func (e *Engine) Flush() {
	if len(e.queue) > 0 {
		e.team.Run((*columnJob)(e), e.blocks())
		if e.Group != nil {
			e.addOverRanks()
		}
		e.queue, e.touched = e.queue[:0], e.touched[:0]
	}
}

// addOverRanks completes all the queue's means in one collective.
func (e *Engine) addOverRanks() {
	e.sums = e.sums[:0]
	for i := range e.queue {
		e.sums = append(append(e.sums, e.queue[i].mean...), e.queue[i].variance...)
	}
	e.Group.Add(e.sums)
	rest := e.sums
	for i := range e.queue {
		rest = rest[copy(e.queue[i].mean, rest):]
		rest = rest[copy(e.queue[i].variance, rest):]
	}
}

func (e *Engine) blocks() int { return (e.Dim + e.blockWidth - 1) / e.blockWidth }

// columns points view at a block of x's columns, with the rows' padding. That is
// zero and stays zero.
func (e *Engine) columns(view, x *mat.Dense, block int) *mat.Dense {
	from := block * e.blockWidth
	return dense.View(view, x, 0, from, x.RawMatrix().Rows, min(e.blockWidth, simd.Pad(e.Dim)-from))
}

// scratchLike points view at as much of the worker's scratch space as block takes.
func (e *Engine) scratchLike(view *mat.Dense, w *worker, block *mat.Dense) *mat.Dense {
	return dense.View(view, w.block, 0, 0, e.Agents, block.RawMatrix().Cols)
}

type columnJob Engine

func (job *columnJob) Do(thread, block int) {
	e, w, from := (*Engine)(job), &job.workers[thread], block*job.blockWidth
	to := min(from+e.blockWidth, simd.Pad(e.Dim))
	ahead := e.nextBlocks(w, to)
	for i := range e.queue {
		op := &e.queue[i]
		state := e.columns(&w.dst, op.state, block)
		sum := state
		if op.kind == mix {
			sum = e.scratchLike(&w.sum, w, state)
		}
		if op.kind < mean {
			var terms [kernels.MaxTerms]kernels.Term
			for k, t := range op.terms[:op.termCount] {
				terms[k] = kernels.Term{Scale: t.Scale, Matrix: e.columns(&w.views[k], t.Matrix, block)}
			}
			kernels.Combine(sum, terms[:op.termCount]...)
		}
		switch op.kind {
		case mix:
			csrview.MixPanel(w.mixer, state.RawMatrix(), sum.RawMatrix(), ahead)
			ahead = nil
		case average:
			row, raw := w.row[:to-from], state.RawMatrix()
			e.meanOf(row, state)
			simd.Combine(raw.Data, raw.Stride, raw.Rows, raw.Cols, simd.Term{Scale: 1, Data: row})
		case mean:
			e.meanOf(op.mean[from:to], state)
		case spread:
			e.spreadOf(w, op.mean[from:to], op.variance[from:to], op.anchor[from:to], state)
		}
	}
	for _, next := range ahead {
		simd.Active.Prefetch(next.Data, next.Stride, e.Agents, min(simd.PanelWidth, next.Stride-to), false)
	}
}

// nextBlocks lists the block from that column on of every state in the queue. Its rows are too
// short and too many for the hardware to foresee.
func (e *Engine) nextBlocks(w *worker, column int) []simd.Term {
	w.ahead = w.ahead[:0]
	for i := 0; i < len(e.touched) && column < e.Dim; i++ {
		raw := e.touched[i].RawMatrix()
		w.ahead = append(w.ahead, simd.Term{Stride: raw.Stride, Data: raw.Data[column:]})
	}
	return w.ahead
}

func (e *Engine) meanOf(dst []float64, x *mat.Dense) {
	raw := x.RawMatrix()
	simd.Active.Product(dst, 0, e.weights, 0, 1, raw.Data, raw.Stride, 1, raw.Cols, raw.Rows, false, nil)
}

// spreadOf finds the mean offset from the anchor, and the mean square of that.
func (e *Engine) spreadOf(w *worker, mean, variance, anchor []float64, x *mat.Dense) {
	raw := x.RawMatrix()
	offsets := e.scratchLike(&w.views[0], w, x)
	cells := offsets.RawMatrix()
	first := simd.Term{Scale: -1, Data: anchor}
	simd.Combine(cells.Data, cells.Stride, raw.Rows, raw.Cols, simd.Term{Scale: 1, Stride: raw.Stride, Data: raw.Data}, first)
	e.meanOf(mean, offsets)
	simd.Active.Multiply(cells.Data, cells.Data)
	e.meanOf(variance, offsets)
}
