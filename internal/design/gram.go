package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/blas"
	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/simd"
)

const panelRows = simd.StripRows - 1

// GramWork estimates the nanoseconds of AddGram over all rows.
func (m *Matrix) GramWork() float64 {
	if m.width > 1 {
		return m.wideGramWork()
	}
	return m.narrowGramWork()
}

func (m *Matrix) narrowGramWork() float64 {
	if m.usesPanels() {
		return m.panelWork()
	}
	return m.pairWork()
}

func (m *Matrix) usesPanels() bool { return m.isFull || m.panelWork() < m.pairWork() }

func (m *Matrix) panelWork() float64 {
	strips, perEntry := float64(simd.Pad(m.cols)/simd.Line), 0.5
	if m.isFull {
		perEntry = 0.2
	}
	return float64(m.rows)*(4+strips*(1+1.35*(strips+1))) + perEntry*float64(m.storedEntries())
}

func (m *Matrix) pairWork() float64 {
	perPair := 0.45
	if len(m.values) > 0 {
		perPair = 0.55
	}
	perRow := 4.0
	if m.isUneven {
		perRow = 28
	}
	return perRow*float64(m.rows) + perPair*m.pairs
}

// AddGram adds Σ w[i-from]·a_i·a_iᵀ to the upper triangle of h, whose stride must
// be padded, and may change the entries below it. No weight may be negative.
// Rows of weight 0 are not read.
//
// A wide matrix takes a weight for each margin, and with c for those of row i adds
// Σ a_i·a_iᵀ ⊗ (diag(c) − c·cᵀ/Σc).
func (m *Matrix) AddGram(h *mat.Dense, w []float64, from, to int, s *Scratch) {
	if m.cols == 0 {
		return
	}
	size := m.cols * m.width
	raw, w := dense.Checked(h, size, size), first(w, (to-from)*m.width)
	switch {
	case raw.Stride < simd.Pad(size):
		panic(mat.ErrShape)
	case m.width > 1:
		m.addWideGram(raw, w, from, to, s)
	default:
		m.addNarrowGram(h, w, from, to, s)
	}
}

func (m *Matrix) addNarrowGram(h *mat.Dense, w []float64, from, to int, s *Scratch) {
	raw := h.RawMatrix()
	for from < to {
		end, order := m.nextBlock(from, to, s)
		if m.usesPanels() {
			for rows := range slices.Chunk(s.weighted(inOrder[:end-from], w), panelRows) {
				if usesBLAS {
					m.addByBLAS(h, w, from, rows, s)
				} else {
					m.addPanel(raw, w, from, rows, s)
				}
			}
		} else {
			m.addPairs(raw, w[:end-from], from, s.weighted(order, w), s)
		}
		w, from = w[end-from:], end
	}
}

// weighted returns those of the rows whose weight is not 0.
func (s *Scratch) weighted(order []int32, w []float64) []int32 {
	kept, n := s.rowList(), 0
	for _, i := range order {
		kept[n] = i
		if math.Float64bits(w[i])<<1 != 0 { // as an integer, it needs no branch
			n++
		}
	}
	return kept[:n]
}

// addPairs adds the product of each pair of entries in a row.
func (m *Matrix) addPairs(h blas64.General, w []float64, from int, order []int32, s *Scratch) {
	s.columns = sized(s.columns, m.stored)
	// For 0/1 data the intercept's column is the diagonal, which is summed apart to find it.
	fromDiagonal := m.hasIntercept() && len(m.values) == 0
	if fromDiagonal {
		for j := range s.columns {
			s.columns[j], h.Data[j*h.Stride+j] = h.Data[j*h.Stride+j], 0
		}
	} else {
		clear(s.columns)
	}
	for rows := range slices.Chunk(order, rowsPerCall(float64(m.longest)*float64(m.longest)/2)) {
		simd.Active.RowGram(h.Data, h.Stride, w, rows, m.starts[from:], m.indices, m.values)
		if m.hasIntercept() && !fromDiagonal {
			simd.Active.RowScatter(s.columns, w, rows, m.starts[from:], m.indices, m.values, false)
		}
	}
	if !m.hasIntercept() {
		return
	}
	for j, sum := range s.columns {
		row := h.Data[j*h.Stride:]
		if fromDiagonal {
			sum, row[j] = row[j], row[j]+sum
		}
		row[m.stored] += sum
	}
	h.Data[m.stored*h.Stride+m.stored] += simd.Dot(w, allOnes[:])
}

// addPanel writes √w·a_i into a dense panel p, and adds the upper half of pᵀp.
func (m *Matrix) addPanel(h blas64.General, w []float64, from int, rows []int32, s *Scratch) {
	const line, stripFloats = simd.Line, simd.StripRows * simd.Line
	strips := simd.Pad(m.cols) / line
	s.panel = atLeast(s.panel, strips*stripFloats)
	scales := s.scales[:len(rows)]
	for r, i := range rows {
		scales[r] = math.Sqrt(w[i])
	}
	if m.isFull {
		clear(s.panel[(strips-1)*stripFloats:][:len(rows)*line])
		simd.Active.DenseToPanel(s.panel, scales, rows, m.values[m.starts[from]:], m.stored)
	} else {
		clear(s.panel[:strips*stripFloats])
		simd.Active.RowsToPanel(s.panel, scales, rows, m.starts[from:], m.indices, m.values)
	}
	if m.hasIntercept() {
		column := s.panel[simd.InPanel(0, m.stored):]
		for r, scale := range scales {
			column[r*line] = scale
		}
	}
	last := strips - 1
	for k := range last {
		simd.Active.RankUpdate(h.Data[k*line*(h.Stride+1):], h.Stride, s.panel[k*stripFloats:], strips-k, len(rows))
	}
	// The last tile may reach below h.
	clear(s.corner[:])
	simd.Active.RankUpdate(s.corner[:], line, s.panel[last*stripFloats:], 1, len(rows))
	for j := last * line; j < m.cols; j++ {
		for k := j; k < m.cols; k++ {
			h.Data[j*h.Stride+k] += s.corner[j%line*line+k%line]
		}
	}
}

// usesBLAS says that OpenBLAS's whole product beats half of one in plain Go.
var usesBLAS = simd.Active.Tier == "portable" && blas.Backend() != "builtin"

func (m *Matrix) addByBLAS(h *mat.Dense, w []float64, from int, rows []int32, s *Scratch) {
	s.panel = sized(s.panel, panelRows*m.cols)
	s.view.SetRawMatrix(blas64.General{Rows: len(rows), Cols: m.cols, Stride: m.cols, Data: s.panel})
	clear(s.panel)
	if s.inner == nil {
		s.inner = new(Scratch)
	}
	for r, i := range rows {
		s.scales[0] = math.Sqrt(w[i])
		m.scatter(s.view.RawRowView(r), s.scales[:1], from+int(i), from+int(i)+1, false, s.inner)
	}
	blas.AddTransposedMul(h, &s.view, &s.view)
}
