package engine

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/simd"
)

// Resize gives all states that many columns, and any content. It allocates only to grow
// beyond their room, and on ranks for the messages. It is collective.
func (e *Engine) Resize(dim int) {
	if dim == e.Dim {
		return
	}
	if dim > e.room {
		e.makeRoom(max(dim, 2*e.room))
	}
	e.Dim = dim
	for _, state := range e.states {
		e.shape(state)
	}
	if e.raw == nil {
		e.raw = e.NewState()
	}
	for i := range e.workers {
		e.workers[i].row = e.workers[i].row[:dim]
	}
	if e.anchor = e.anchor[:dim]; e.matrix != nil {
		e.Fail(e.connect())
	}
}

func (e *Engine) makeRoom(room int) {
	e.room, e.anchor = room, simd.Floats(simd.Pad(room))
	if e.blockWidth = e.widthOfBlocks(); e.Group != nil {
		const mostVectorsSummed = 4
		e.sums = make([]float64, 0, mostVectorsSummed*room)
	}
	for i := range e.workers {
		w := &e.workers[i]
		w.row, w.panel = simd.Floats(simd.Pad(room)), simd.Floats(simd.Pad(min(e.Agents, groupHeight))*room)
		w.solved = dense.New(min(e.Agents, groupHeight), simd.Pad(room))
		w.block, w.ahead = dense.New(e.Agents, e.blockWidth), make([]simd.Term, 0, maxTouched)
	}
}

// shape leaves the rows' padding zero.
func (e *Engine) shape(state *mat.Dense) {
	cells, stride := state.RawMatrix().Data, simd.Pad(e.Dim)
	if cap(cells) < e.Agents*stride {
		cells = simd.Floats(e.Agents * simd.Pad(e.room))
	} else {
		clear(cells[:e.Agents*stride])
	}
	state.SetRawMatrix(blas64.General{Rows: e.Agents, Cols: e.Dim, Stride: stride, Data: cells[:e.Agents*stride]})
}

// NewState returns a state with any content. Operations take no other kind.
func (e *Engine) NewState() (state *mat.Dense) {
	if state, e.spare = e.spare, nil; state != nil {
		return state
	}
	state = new(mat.Dense)
	e.shape(state)
	e.states = append(e.states, state)
	return state
}

// Owns reports whether state has the shape and the padding of NewState's.
func (e *Engine) Owns(state *mat.Dense) bool {
	if state == nil {
		return false
	}
	raw := state.RawMatrix()
	return raw.Rows == e.Agents && raw.Cols == e.Dim && raw.Stride == simd.Pad(e.Dim) && len(raw.Data) == e.Agents*raw.Stride
}

// NewVector returns a point of zeros, with room for the padding of a state's row.
func (e *Engine) NewVector() []float64 { return simd.Floats(simd.Pad(e.Dim))[:e.Dim] }
