package engine

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/kernels"
	"github.com/mudag-go/mudag/sparse"
)

// A halo gossips across ranks. In each round, a rank sends another the rows of
// the agents that have a neighbour there, in one message. The links within the
// rank are summed while the messages travel, and those across ranks after.
type halo struct {
	exchange *ranks.Exchange
	// routes counts rows, and not floats.
	routes []ranks.Route
	// sent lists own agents in the order of exchange.Out.
	sent []int
	// inner and outer are this rank's rows of W: over its own agents, and over
	// the rows of received, which is exchange.In.
	inner, outer *sparse.CSR
	received     mat.Dense

	// The iterates of the recurrence, and inner times the present one.
	iterates [2]*mat.Dense
	product  *mat.Dense
	task     roundTask
}

type roundTask struct {
	sparse.Round
	dst, current, previous *mat.Dense
	// A share keep of the result is dst itself.
	keep float64
}

func newHalo(e *Engine, w *sparse.CSR) (*halo, error) {
	sends, ghosts := map[int][]int{}, map[int32]bool{}
	for agent := range e.Agents {
		neighbours, _ := w.Row(e.First + agent)
		for _, j := range neighbours {
			if rank := e.rankOf(int(j)); rank != e.Group.Rank() {
				if rows := sends[rank]; len(rows) == 0 || rows[len(rows)-1] != agent {
					sends[rank] = append(rows, agent)
				}
				ghosts[j] = true
			}
		}
	}
	// W is symmetric, so a rank sends exactly the rows that the other expects.
	received := slices.Sorted(maps.Keys(ghosts))
	h := &halo{iterates: [2]*mat.Dense{e.NewState(), e.NewState()}, product: e.NewState()}
	for _, rank := range slices.Sorted(maps.Keys(sends)) {
		from, _ := slices.BinarySearch(received, int32(e.Starts[rank]))
		to, _ := slices.BinarySearch(received, int32(e.Starts[rank+1]))
		h.routes = append(h.routes, ranks.Route{Rank: rank, Out: len(sends[rank]), In: to - from})
		h.sent = append(h.sent, sends[rank]...)
	}
	own := make([]int32, e.Agents)
	for i := range own {
		own[i] = int32(e.First + i)
	}
	var err error
	rows := w.SliceRows(e.First, e.First+e.Agents)
	if h.inner, err = pickColumns(rows, own); err != nil {
		return nil, err
	}
	if h.outer, err = pickColumns(rows, received); err != nil {
		return nil, err
	}
	h.connect(e)
	return h, nil
}

// connect makes the messages fit the engine's columns.
func (h *halo) connect(e *Engine) {
	stride := simd.Pad(e.Dim)
	if h.received.RawMatrix().Stride != stride {
		routes := slices.Clone(h.routes)
		for i := range routes {
			routes[i].Out, routes[i].In = routes[i].Out*stride, routes[i].In*stride
		}
		if h.exchange != nil {
			h.exchange.Close()
		}
		h.exchange = e.Group.NewExchange(routes)
	}
	clear(h.exchange.Out) // its padding
	h.received.SetRawMatrix(blas64.General{Rows: len(h.exchange.In) / stride, Cols: e.Dim, Stride: stride, Data: h.exchange.In})
}

// pickColumns takes columns in rising order.
func pickColumns(a *sparse.CSR, columns []int32) (*sparse.CSR, error) {
	rows, _ := a.Dims()
	starts := make([]int, rows+1)
	var indices []int32
	var values []float64
	for i := range rows {
		rowIndices, rowValues := a.Row(i)
		for k, j := range rowIndices {
			if at, isPicked := slices.BinarySearch(columns, j); isPicked {
				indices, values = append(indices, int32(at)), append(values, rowValues[k])
			}
		}
		starts[i+1] = len(values)
	}
	return sparse.NewCSR(rows, len(columns), starts, indices, values)
}

func (e *Engine) mixByRounds(x *mat.Dense) {
	e.Flush()
	h, stride := e.halo, simd.Pad(e.Dim)
	current, previous := x, x
	rounds, keep := e.workers[0].mixer.Coefficients()
	for k, round := range rounds {
		for i, agent := range h.sent {
			copy(h.exchange.Out[i*stride:], current.RawRowView(agent))
		}
		h.exchange.Start()
		h.task = roundTask{Round: round, dst: h.iterates[k%2], current: current, previous: previous}
		if k == len(rounds)-1 {
			h.task.dst, h.task.keep = x, keep
		}
		e.team.Run((*innerJob)(e), e.blocks())
		h.exchange.Wait()
		e.team.Run((*outerJob)(e), e.blocks())
		current, previous = h.task.dst, current
	}
}

type innerJob Engine

func (job *innerJob) Do(thread, block int) {
	e, w, h := (*Engine)(job), &job.workers[thread], job.halo
	h.inner.MulTo(e.columns(&w.dst, h.product, block), e.columns(&w.views[0], h.task.current, block))
}

type outerJob Engine

func (job *outerJob) Do(thread, block int) {
	e, w, h, t := (*Engine)(job), &job.workers[thread], job.halo, &job.halo.task
	dst := e.columns(&w.dst, t.dst, block)
	across := e.scratchLike(&w.views[0], w, dst)
	h.outer.MulTo(across, e.columns(&w.views[1], &h.received, block))
	share := 1 - t.keep
	terms := [...]kernels.Term{
		{Scale: share * t.Product, Matrix: across},
		{Scale: share * t.Product, Matrix: e.columns(&w.views[1], h.product, block)},
		{Scale: share * t.Current, Matrix: e.columns(&w.views[2], t.current, block)},
		{Scale: share * t.Previous, Matrix: e.columns(&w.views[3], t.previous, block)},
		{Scale: t.keep, Matrix: dst},
	}
	if t.keep == 0 {
		kernels.Combine(dst, terms[:len(terms)-1]...) // an iterate's old content may not be finite
	} else {
		kernels.Combine(dst, terms[:]...)
	}
}
