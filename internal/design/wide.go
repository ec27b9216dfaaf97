package design

import (
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/simd"
)

// Widen returns m's storage seen as A ⊗ I, for a model with width classes. A point
// then has class k of column j at j*width+k, and margins and their weights have
// class k of row i at (i-from)*width+k. The rows are still counted as A's.
func (m *Matrix) Widen(width int) *Matrix {
	if width < 1 {
		panic(mat.ErrShape)
	}
	if width == m.width {
		return m
	}
	wide := *m
	wide.width, wide.own = width, selection{}
	return &wide
}

// Width returns the number of margins in a row, which is 1 unless m was widened.
func (m *Matrix) Width() int { return m.width }

func (m *Matrix) checkRows(from, to int) {
	if from < 0 || to > m.rows {
		panic(mat.ErrRowAccess)
	}
}

func (m *Matrix) wideRowsPerCall() int {
	if m.isFull { // they are read once for each tile of the product, and should stay in cache
		const floats, tile = 2048, 20
		return max(1, floats/(m.stored+m.width)/tile) * tile
	}
	return min(Block, rowsPerCall(float64(m.longest)*float64(m.width)))
}

// entriesOf returns the entries of some rows, as the Wide kernels take them.
func (m *Matrix) entriesOf(from, to int) (starts []int, indices []int32, values []float64) {
	starts = m.starts[from : to+1]
	if !m.isFull {
		indices = m.indices[m.starts[from]:m.starts[to]]
	}
	if len(m.values) > 0 {
		values = m.values[m.starts[from]:m.starts[to]]
	}
	return starts, indices, values
}

func (m *Matrix) mulWide(z, x []float64, from, to int) {
	m.checkRows(from, to)
	width := m.width
	z, x = first(z, (to-from)*width), first(x, m.cols*width)
	for step := m.wideRowsPerCall(); from < to; from += step {
		rows := min(step, to-from)
		margins := z[:rows*width]
		if m.hasIntercept() {
			for n := copy(margins, x[m.stored*width:]); n < len(margins); n *= 2 {
				copy(margins[n:], margins[:n])
			}
		} else {
			clear(margins)
		}
		if starts, indices, values := m.entriesOf(from, from+rows); m.isFull {
			simd.Active.Product(margins, width, values, m.stored, 1, x, width, rows, width, m.stored, true, nil)
		} else {
			simd.Active.WideDots(margins, x, width, starts, indices, values)
		}
		z = z[rows*width:]
	}
}

func (m *Matrix) scatterWide(g, w []float64, from, to int, square bool, s *Scratch) {
	m.checkRows(from, to)
	width := m.width
	g, w = first(g, m.cols*width), first(w, (to-from)*width)
	step := m.wideRowsPerCall()
	if square = square && !m.IsBinary(); square {
		s.columns = sized(s.columns, max(4*Block, m.longest))
		step = min(step, len(s.columns)/max(1, m.longest))
	}
	for ; from < to; from += step {
		rows := min(step, to-from)
		starts, indices, values := m.entriesOf(from, from+rows)
		if square {
			squares := s.columns[:copy(s.columns, values)]
			simd.Active.Multiply(squares, values)
			values = squares
		}
		if m.isFull {
			simd.Active.Product(g, width, values, 1, m.stored, w, width, m.stored, width, rows, true, nil)
		} else {
			simd.Active.WideScatter(g, w, width, starts, indices, values)
		}
		if m.hasIntercept() {
			addRows(g[m.stored*width:], w, rows)
		}
		w = w[rows*width:]
	}
}

// addRows adds up at most Block rows of w, which are as long as sums.
func addRows(sums, w []float64, rows int) {
	simd.Active.Product(sums, 0, allOnes[:], 0, 1, w, len(sums), 1, len(sums), rows, true, nil)
}
