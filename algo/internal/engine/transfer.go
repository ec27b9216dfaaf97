package engine

import (
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/simd"
)

// Collect shows rank 0 the rows of all agents in order, one rank's at a time.
// They must not be kept unless the Group's Err is nil afterwards.
func (e *Engine) Collect(x *mat.Dense, take func(row []float64)) {
	e.Flush()
	if e.Group.Rank() != 0 {
		e.Group.Send(x.RawMatrix().Data, 0)
		return
	}
	e.eachRank(x, func(rank int, block []float64) {
		if rank != 0 {
			e.Group.Receive(block, rank)
		}
		e.eachRow(block, take)
	})
}

// Distribute is the reverse of Collect.
func (e *Engine) Distribute(x *mat.Dense, give func(row []float64)) {
	e.Flush()
	if e.Group.Rank() != 0 {
		e.Group.Receive(x.RawMatrix().Data, 0)
		return
	}
	e.eachRank(x, func(rank int, block []float64) {
		if e.eachRow(block, give); rank != 0 {
			e.Group.Send(block, rank)
		}
	})
}

// eachRank offers rank 0's block of x, and then room for each other rank's.
func (e *Engine) eachRank(x *mat.Dense, visit func(rank int, block []float64)) {
	visit(0, x.RawMatrix().Data)
	for rank := 1; rank < e.Group.Size(); rank++ {
		size := (e.Starts[rank+1] - e.Starts[rank]) * simd.Pad(e.Dim)
		if cap(e.visitor) < size {
			e.visitor = make([]float64, size)
		}
		visit(rank, e.visitor[:size])
	}
}

func (e *Engine) eachRow(block []float64, visit func(row []float64)) {
	for ; len(block) > 0; block = block[simd.Pad(e.Dim):] {
		visit(block[:e.Dim])
	}
}
