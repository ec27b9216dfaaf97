package design

import (
	"slices"

	"github.com/mudag-go/mudag/internal/simd"
)

// Mul sets z[i-from] = a_i·x for the rows from to to-1.
func (m *Matrix) Mul(z, x []float64, from, to int, s *Scratch) {
	if m.width > 1 {
		m.mulWide(z, x, from, to)
		return
	}
	m.mul(z, x, from, to, false, s)
}

// MulSquares sets z[i-from] = Σ_j a_ij²·x_j. It takes a wide matrix as the narrow one.
func (m *Matrix) MulSquares(z, x []float64, from, to int, s *Scratch) {
	m.mul(z, x, from, to, true, s)
}

// AddTransposed adds Σ w[i-from]·a_i to g.
func (m *Matrix) AddTransposed(g, w []float64, from, to int, s *Scratch) {
	m.addTransposed(g, w, from, to, false, s)
}

// AddSquares adds Σ w[i-from]·a_ij² to each g_j.
func (m *Matrix) AddSquares(g, w []float64, from, to int, s *Scratch) {
	m.addTransposed(g, w, from, to, true, s)
}

func (m *Matrix) addTransposed(g, w []float64, from, to int, square bool, s *Scratch) {
	if m.width > 1 {
		m.scatterWide(g, w, from, to, square, s)
		return
	}
	m.scatter(g, w, from, to, square, s)
}

// first returns the first n entries of x. It panics if there are fewer, whatever x's capacity.
func first(x []float64, n int) []float64 { return slices.Clip(x)[:n] }

func (m *Matrix) mul(z, x []float64, from, to int, square bool, s *Scratch) {
	z, x = first(z, to-from), first(x, m.cols)
	var base float64
	if m.hasIntercept() {
		base = x[m.stored]
	}
	step := rowsPerCall(float64(m.longest))
	for from < to {
		end, order := m.nextBlock(from, to, s)
		for i := 0; i < len(order); i += step {
			stop := min(i+step, len(order))
			if m.isFull {
				simd.Scale(z[i:stop], base, allOnes[:])
				simd.Active.DenseDots(z[i:stop], x[:m.stored], m.values[m.starts[from+i]:], square)
			} else {
				simd.Active.RowDots(z, x, order[i:stop], m.starts[from:], m.indices, m.values, base, square)
			}
		}
		z, from = z[end-from:], end
	}
}

func (m *Matrix) scatter(g, w []float64, from, to int, square bool, s *Scratch) {
	g, w = first(g, m.cols), first(w, to-from)
	step := rowsPerCall(float64(m.longest))
	for from < to {
		end, order := m.nextBlock(from, to, s)
		for i := 0; i < len(order); i += step {
			stop := min(i+step, len(order))
			if m.isFull {
				simd.Active.DenseScatter(g[:m.stored], w[i:stop], m.values[m.starts[from+i]:], square)
			} else {
				simd.Active.RowScatter(g, w, order[i:stop], m.starts[from:], m.indices, m.values, square)
			}
		}
		if m.hasIntercept() {
			g[m.stored] += simd.Dot(w[:end-from], allOnes[:])
		}
		w, from = w[end-from:], end
	}
}
