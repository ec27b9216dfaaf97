package engine

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/csrview"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/kernels"
	"github.com/mudag-go/mudag/sparse"
)

// messageFloats is long enough to hide a network's latency, and short enough to stay in cache.
const messageFloats = 1 << 15

// A transposition mixes across ranks without a message for each round. Each rank is sent
// a strip of columns of every agent, takes all the rounds on it as one process would,
// and sends it back. Wide states take several such waves.
type transposition struct {
	there, back *ranks.Exchange
	// width is that of a strip, in whole panels.
	width int
	// For each rank, sent and returned hold this rank's rows of that one's strip, and
	// received and mixed hold its rows of this one's.
	sent, returned, received, mixed [][]float64
	// panels gives each thread two panels of all agents.
	panels [][2][]float64

	// The wave under way starts at that column of dst.
	first int
	dst   *mat.Dense
	terms []kernels.Term
}

// traffic is what all ranks send in one exchange.
type traffic struct{ messages, rows int }

// roundTraffic is that of a halo.
func (l Layout) roundTraffic(w *sparse.CSR) (t traffic) {
	size := len(l.Starts) - 1
	// These count from 1, and name the last agent and the last rank that sent to each rank.
	lastAgent, lastRank := make([]int, size), make([]int, size)
	for agent := range l.AllAgents() {
		from := l.rankOf(agent)
		neighbours, _ := w.Row(agent)
		for _, j := range neighbours {
			to := l.rankOf(int(j))
			if to == from || lastAgent[to] == agent+1 {
				continue
			}
			if lastRank[to] != from+1 {
				t.messages++
			}
			t.rows++
			lastAgent[to], lastRank[to] = agent+1, from+1
		}
	}
	return t
}

// shouldTranspose reports whether every rank would have columns to mix, and send no more
// than in the rounds. Sites never do: their agents' vectors go to neighbours alone.
func (e *Engine) shouldTranspose() bool {
	size := e.Group.Size()
	return !e.Group.AreSites() && panelsIn(e.Dim) >= size &&
		2*size*(size-1) <= e.rounds*e.traffic.messages &&
		2*e.AllAgents()*(size-1)/size <= e.rounds*e.traffic.rows
}

func panelsIn(cols int) int { return (cols + simd.PanelWidth - 1) / simd.PanelWidth }

// stripWidth shares the columns evenly among as few waves as messageFloats allows.
func (e *Engine) stripWidth() int {
	over := func(a, b int) int { return (a + b - 1) / b }
	each := over(panelsIn(e.Dim), e.Group.Size())
	most := over(messageFloats, simd.PanelWidth*over(e.AllAgents(), e.Group.Size()))
	return simd.PanelWidth * over(each, over(each, most))
}

func newTransposition(e *Engine) *transposition {
	size, own := e.Group.Size(), e.Group.Rank()
	t := &transposition{width: e.stripWidth(), panels: make([][2][]float64, len(e.workers)), terms: make([]kernels.Term, 0, kernels.MaxTerms)}
	ours := func(int) int { return e.Agents * t.width }
	theirs := func(rank int) int { return (e.Starts[rank+1] - e.Starts[rank]) * t.width }
	exchange := func(out, in func(rank int) int) *ranks.Exchange {
		var routes []ranks.Route
		for rank := range size {
			if rank != own {
				routes = append(routes, ranks.Route{Rank: rank, Out: out(rank), In: in(rank)})
			}
		}
		return e.Group.NewExchange(routes)
	}
	t.there, t.back = exchange(ours, theirs), exchange(theirs, ours)

	kept := simd.Floats(ours(own))
	byRank := func(messages []float64, length func(rank int) int) [][]float64 {
		parts := make([][]float64, size)
		for rank := range parts {
			if parts[rank] = kept; rank != own {
				parts[rank], messages = messages[:length(rank)], messages[length(rank):]
			}
		}
		return parts
	}
	t.sent, t.returned = byRank(t.there.Out, ours), byRank(t.back.In, ours)
	t.received, t.mixed = byRank(t.there.In, theirs), byRank(t.back.Out, theirs)
	for i := range t.panels {
		t.panels[i] = [2][]float64{simd.Floats(e.AllAgents() * simd.PanelWidth), simd.Floats(e.AllAgents() * simd.PanelWidth)}
	}
	return t
}

func (t *transposition) close() {
	if t != nil {
		t.there.Close()
		t.back.Close()
	}
}

func (e *Engine) mixTransposed(dst *mat.Dense, terms []kernels.Term) {
	e.Flush()
	t := e.transposition
	t.dst, t.terms = dst, append(t.terms[:0], terms...)
	for t.first = 0; t.first < e.Dim; t.first += e.Group.Size() * t.width {
		e.team.Run((*sendJob)(e), e.Agents)
		t.there.Start()
		t.there.Wait()
		_, cols := e.strip(e.Group.Rank())
		e.team.Run((*stripJob)(e), panelsIn(cols))
		t.back.Start()
		t.back.Wait()
		e.team.Run((*receiveJob)(e), e.Agents)
	}
}

// strip returns a rank's columns in the wave under way, with the rows' padding. The last wave may leave it none.
func (e *Engine) strip(rank int) (from, cols int) {
	t, end := e.transposition, simd.Pad(e.Dim)
	from = min(t.first+rank*t.width, end)
	return from, min(t.width, end-from)
}

type sendJob Engine

func (job *sendJob) Do(_, agent int) {
	e, t := (*Engine)(job), job.transposition
	for rank, message := range t.sent {
		from, cols := e.strip(rank)
		var terms [kernels.MaxTerms]simd.Term
		for k, term := range t.terms {
			raw := term.Matrix.RawMatrix()
			terms[k] = simd.Term{Scale: term.Scale, Data: raw.Data[agent*raw.Stride+from:]}
		}
		if cols > 0 {
			simd.Combine(message[agent*t.width:], 0, 1, cols, terms[:len(t.terms)]...)
		}
	}
}

type stripJob Engine

func (job *stripJob) Do(thread, panel int) {
	e, t, from := (*Engine)(job), job.transposition, panel*simd.PanelWidth
	_, cols := e.strip(e.Group.Rank())
	in := blas64.General{Rows: e.AllAgents(), Cols: min(simd.PanelWidth, cols-from), Stride: simd.PanelWidth, Data: t.panels[thread][0]}
	out := in
	out.Data = t.panels[thread][1]
	for rank, message := range t.received {
		first, end := e.Starts[rank], e.Starts[rank+1]
		simd.Combine(in.Data[first*in.Stride:], in.Stride, end-first, in.Cols, simd.Term{Scale: 1, Stride: t.width, Data: message[from:]})
	}
	csrview.MixPanel(e.workers[thread].mixer, out, in, nil)
	for rank, message := range t.mixed {
		first, end := e.Starts[rank], e.Starts[rank+1]
		simd.Combine(message[from:], t.width, end-first, out.Cols, simd.Term{Scale: 1, Stride: out.Stride, Data: out.Data[first*out.Stride:]})
	}
}

type receiveJob Engine

func (job *receiveJob) Do(_, agent int) {
	e, t := (*Engine)(job), job.transposition
	raw := t.dst.RawMatrix()
	for rank, message := range t.returned {
		from, cols := e.strip(rank)
		copy(raw.Data[agent*raw.Stride+from:][:cols], message[agent*t.width:])
	}
}
