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

// A transposition mixes across ranks in two exchanges, however many rounds a mix has.
// Each rank is sent some blocks of columns of every agent, takes all the rounds on
// them as one process would, and sends them back.
type transposition struct {
	there, back *ranks.Exchange
	// blocks is what the exchanges were made for, and this rank mixes so many, from first on.
	blocks, first, count int
	// sent and returned hold this rank's rows of each block.
	sent, returned [][]float64
	// received and mixed hold each rank's rows of the blocks that this one mixes.
	received, mixed [][]float64
	// panels gives each thread two blocks of all agents.
	panels [][2][]float64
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
	return !e.Group.AreSites() && e.blocks() >= size &&
		2*size*(size-1) <= e.rounds*e.traffic.messages &&
		2*e.AllAgents()*(size-1)/size <= e.rounds*e.traffic.rows
}

func newTransposition(e *Engine) *transposition {
	size, own := e.Group.Size(), e.Group.Rank()
	t := &transposition{blocks: e.blocks(), panels: make([][2][]float64, len(e.workers))}
	first, end := ranks.Block(t.blocks, own, size)
	t.first, t.count = first, end-first
	perBlock := e.Agents * simd.PanelWidth

	var there, back []ranks.Route
	outs, ins := make([]int, size), make([]int, size)
	for rank := range size {
		from, to := ranks.Block(t.blocks, rank, size)
		outs[rank], ins[rank] = (to-from)*perBlock, t.count*(e.Starts[rank+1]-e.Starts[rank])*simd.PanelWidth
		if rank != own {
			there = append(there, ranks.Route{Rank: rank, Out: outs[rank], In: ins[rank]})
			back = append(back, ranks.Route{Rank: rank, Out: ins[rank], In: outs[rank]})
		}
	}
	t.there, t.back = e.Group.NewExchange(there), e.Group.NewExchange(back)

	kept := simd.Floats(outs[own])
	byRank := func(messages []float64, lengths []int) [][]float64 {
		parts := make([][]float64, size)
		for rank, n := range lengths {
			if parts[rank] = kept; rank != own {
				parts[rank], messages = messages[:n], messages[n:]
			}
		}
		return parts
	}
	byBlock := func(messages []float64) (blocks [][]float64) {
		for _, part := range byRank(messages, outs) {
			for ; len(part) > 0; part = part[perBlock:] {
				blocks = append(blocks, part[:perBlock])
			}
		}
		return blocks
	}
	t.sent, t.returned = byBlock(t.there.Out), byBlock(t.back.In)
	t.received, t.mixed = byRank(t.there.In, ins), byRank(t.back.Out, ins)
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
	t := e.transposition
	e.enqueue(columnOp{kind: send, state: dst}, terms)
	e.Flush()
	t.there.Start()
	t.there.Wait()
	e.team.Run((*transposedJob)(e), t.count)
	t.back.Start()
	t.back.Wait()
	e.enqueue(columnOp{kind: receive, state: dst}, nil)
}

// panel views cells as so many rows of a block.
func (e *Engine) panel(cells []float64, rows, block int) blas64.General {
	cols := min(simd.PanelWidth, simd.Pad(e.Dim)-block*simd.PanelWidth)
	return blas64.General{Rows: rows, Cols: cols, Stride: simd.PanelWidth, Data: cells}
}

type transposedJob Engine

func (job *transposedJob) Do(thread, item int) {
	e, t := (*Engine)(job), job.transposition
	in, out := t.panels[thread][0], t.panels[thread][1]
	rowsOf := func(parts [][]float64, rank int) []float64 {
		n := (e.Starts[rank+1] - e.Starts[rank]) * simd.PanelWidth
		return parts[rank][item*n:][:n]
	}
	for rank := range t.received {
		copy(in[e.Starts[rank]*simd.PanelWidth:], rowsOf(t.received, rank))
	}
	block := t.first + item
	csrview.MixPanel(e.workers[thread].mixer, e.panel(out, e.AllAgents(), block), e.panel(in, e.AllAgents(), block), nil)
	for rank := range t.mixed {
		copy(rowsOf(t.mixed, rank), out[e.Starts[rank]*simd.PanelWidth:])
	}
}
