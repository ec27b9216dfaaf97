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
	return min(Block, rowsPerCall(float64(m.longest)*float64(m.width)))
}

func (m *Matrix) mulWide(z, x []float64, from, to int) {
	m.checkRows(from, to)
	width := m.width
	z, x = first(z, (to-from)*width), first(x, m.cols*width)
	for step := m.wideRowsPerCall(); from < to; from += step {
		rows := min(step, to-from)
		if m.hasIntercept() {
			simd.Combine(z, width, rows, width, simd.Term{Scale: 1, Data: x[m.stored*width:]})
		} else {
			clear(z[:rows*width])
		}
		if !m.isFull {
			simd.Active.WideDots(z, x, width, m.starts[from:from+rows+1], m.indices, m.values)
		} else if m.stored > 0 {
			simd.Active.Product(z, width, m.values[m.starts[from]:], m.stored, 1, x, width, rows, width, m.stored, true)
		}
		z = z[rows*width:]
	}
}

func (m *Matrix) scatterWide(g, w []float64, from, to int, square bool) {
	m.checkRows(from, to)
	width := m.width
	g, w = first(g, m.cols*width), first(w, (to-from)*width)
	for step := m.wideRowsPerCall(); from < to; from += step {
		rows := min(step, to-from)
		if !m.isFull {
			simd.Active.WideScatter(g, w, width, m.starts[from:from+rows+1], m.indices, m.values, square)
		} else {
			for i := range rows {
				for j, v := range m.values[m.starts[from+i]:][:m.stored] {
					if square {
						v *= v
					}
					simd.AddScaled(g[j*width:][:width], v, w[i*width:])
				}
			}
		}
		if m.hasIntercept() {
			simd.Active.Product(g[m.stored*width:], width, allOnes[:], 0, 1, w, width, 1, width, rows, true)
		}
		w = w[rows*width:]
	}
}
