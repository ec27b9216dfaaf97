// Package design holds a linear model's data for solvers that read it only a
// few dozen times, too few to pay for packing it.
package design

import (
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/csrview"
	"github.com/mudag-go/mudag/sparse"
)

// Block is the number of rows in each range of a whole pass.
const Block = 2048

// Matrix is a design matrix. It is safe for concurrent use.
type Matrix struct {
	rows, cols int
	intercept  bool
	starts     []int
	indices    []int32
	values     []float64
	place      []int32
}

// Scratch is one goroutine's working memory. The zero value is ready to use.
type Scratch struct{}

// New returns a, with a last column of ones if intercept is set.
func New(a *sparse.CSR, intercept bool) *Matrix {
	m := &Matrix{intercept: intercept}
	m.rows, m.cols = a.Dims()
	m.starts, m.indices, m.values = csrview.Arrays(a)
	if intercept {
		m.cols++
	}
	return m
}

// Dims returns the number of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.rows, m.cols }

// Entries returns the number of stored entries, the intercept's included.
func (m *Matrix) Entries() int {
	n := m.starts[m.rows] - m.starts[0]
	if m.intercept {
		n += m.rows
	}
	return n
}

func (m *Matrix) row(i int) ([]int32, []float64) {
	return m.indices[m.starts[i]:m.starts[i+1]], m.values[m.starts[i]:m.starts[i+1]]
}

// Mul sets z[i-from] = a_i·x.
func (m *Matrix) Mul(z, x []float64, from, to int, _ *Scratch) {
	for i := from; i < to; i++ {
		var sum float64
		if m.intercept {
			sum = x[m.cols-1]
		}
		indices, values := m.row(i)
		for k, j := range indices {
			sum += values[k] * x[j]
		}
		z[i-from] = sum
	}
}

// MulSquares sets z[i-from] = Σ_j a_ij²·x_j.
func (m *Matrix) MulSquares(z, x []float64, from, to int, _ *Scratch) {
	for i := from; i < to; i++ {
		var sum float64
		if m.intercept {
			sum = x[m.cols-1]
		}
		indices, values := m.row(i)
		for k, j := range indices {
			sum += values[k] * values[k] * x[j]
		}
		z[i-from] = sum
	}
}

// AddTransposed adds Σ w[i-from]·a_i to g.
func (m *Matrix) AddTransposed(g, w []float64, from, to int, _ *Scratch) {
	for i, weight := range w[:to-from] {
		indices, values := m.row(from + i)
		for k, j := range indices {
			g[j] += weight * values[k]
		}
		if m.intercept {
			g[m.cols-1] += weight
		}
	}
}

// AddSquares adds Σ w[i-from]·a_ij² to each g_j.
func (m *Matrix) AddSquares(g, w []float64, from, to int, _ *Scratch) {
	for i, weight := range w[:to-from] {
		indices, values := m.row(from + i)
		for k, j := range indices {
			g[j] += weight * values[k] * values[k]
		}
		if m.intercept {
			g[m.cols-1] += weight
		}
	}
}

// AddGram adds Σ w[i-from]·a_i·a_iᵀ to the upper triangle of h.
func (m *Matrix) AddGram(h *mat.Dense, w []float64, from, to int, _ *Scratch) {
	raw, last := h.RawMatrix(), m.cols-1
	for i, weight := range w[:to-from] {
		if weight == 0 {
			continue
		}
		indices, values := m.row(from + i)
		for k, j := range indices {
			row, scale := raw.Data[int(j)*raw.Stride:], weight*values[k]
			for l := k; l < len(indices); l++ {
				row[indices[l]] += scale * values[l]
			}
			if m.intercept {
				row[last] += scale
			}
		}
		if m.intercept {
			raw.Data[last*raw.Stride+last] += weight
		}
	}
}

// PassWork estimates the nanoseconds of Mul and AddTransposed over all rows.
func (m *Matrix) PassWork() float64 { return float64(m.Entries() + 2*m.rows) }

// GramWork estimates the nanoseconds of AddGram over all rows.
func (m *Matrix) GramWork() float64 {
	var work float64
	for i := range m.rows {
		n := float64(m.starts[i+1] - m.starts[i] + 1)
		work += 0.25 * n * (n + 4)
	}
	return work
}

// Select makes dst the matrix of the given columns, which must rise.
func (m *Matrix) Select(dst *Matrix, columns []int32) {
	dst.rows, dst.cols = m.rows, len(columns)
	dst.intercept = m.intercept && len(columns) > 0 && int(columns[len(columns)-1]) == m.cols-1
	dst.place = append(dst.place[:0], make([]int32, m.cols)...)
	for k, j := range columns {
		dst.place[j] = int32(k + 1)
	}
	dst.starts, dst.indices, dst.values = append(dst.starts[:0], 0), dst.indices[:0], dst.values[:0]
	for i := range m.rows {
		indices, values := m.row(i)
		for k, j := range indices {
			if p := dst.place[j]; p > 0 {
				dst.indices, dst.values = append(dst.indices, p-1), append(dst.values, values[k])
			}
		}
		dst.starts = append(dst.starts, len(dst.indices))
	}
}
