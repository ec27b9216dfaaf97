package design

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/simd"
)

const (
	// batchSize is the most narrow Grams that are formed side by side.
	batchSize = 24
	// batchUnit is the multiple to which a batch is padded, to fill its vectors.
	batchUnit = 4
)

// A gramBatch is part of a wide Gram. That writes diag(c) − c·cᵀ/Σc as the sum over
// k < l of c_k·c_l/Σc × (e_k−e_l)(e_k−e_l)ᵀ, in which nothing cancels. So it is made of
// one narrow Gram for each pair of classes.
type gramBatch struct {
	pairs [batchSize]struct{ k, l int }
	count int
	// depth is how many numbers lie side by side, for each row in weights and for each
	// pair of columns in sums.
	depth         int
	weights, sums []float64
	// roots holds each c_k/√Σc, and edge the sums of the intercept's column.
	roots, edge []float64
	view        mat.Dense
}

func (b *gramBatch) match(other *gramBatch) {
	b.weights, b.sums = atLeast(b.weights, len(other.weights)), atLeast(b.sums, len(other.sums))
	b.roots, b.edge = atLeast(b.roots, len(other.roots)), atLeast(b.edge, len(other.edge))
}

func (m *Matrix) classPairs() float64 { return float64(m.width) * float64(m.width-1) / 2 }

func (m *Matrix) wideGramWork() float64 {
	spreading := 2 * float64(m.cols) * float64(m.cols) * float64((m.rows+Block-1)/Block)
	return min(m.inTurnWork(), m.sideBySideWork()) + m.classPairs()*(float64(m.rows)+spreading)
}

func (m *Matrix) inTurnWork() float64 { return m.classPairs() * m.narrowGramWork() }

func (m *Matrix) sideBySideWork() float64 {
	if m.isFull {
		return math.Inf(1)
	}
	vectors, batches := math.Ceil(m.classPairs()/batchUnit), math.Ceil(m.classPairs()/batchSize)
	return m.pairs*(0.7*batches+0.6*vectors) + 4*batches*float64(m.storedEntries())
}

func (m *Matrix) addWideGram(h blas64.General, c []float64, from, to int, s *Scratch) {
	b, most := &s.batch, 1
	if m.sideBySideWork() < m.inTurnWork() {
		most = batchSize
	}
	b.takeRoots(c, m.width)
	for k := range m.width {
		for l := k + 1; l < m.width; l++ {
			b.pairs[b.count].k, b.pairs[b.count].l = k, l
			if b.count++; b.count == most || k == m.width-2 {
				m.formBatch(from, to, most > 1, s)
				b.spread(h, m.cols, m.width)
				b.count = 0
			}
		}
	}
}

func (b *gramBatch) takeRoots(c []float64, width int) {
	b.roots = atLeast(b.roots, len(c))
	for row := 0; row < len(c); row += width {
		var total, unit float64
		for _, v := range c[row : row+width] {
			total += v
		}
		if total != 0 {
			unit = 1 / math.Sqrt(total)
		}
		for k := row; k < row+width; k++ {
			b.roots[k] = unit * c[k]
		}
	}
}

// formBatch sets the upper triangle of the batch's sums.
func (m *Matrix) formBatch(from, to int, sideBySide bool, s *Scratch) {
	b, stride := &s.batch, simd.Pad(m.cols)
	if b.depth = 1; sideBySide {
		b.depth = (b.count + batchUnit - 1) / batchUnit * batchUnit
	}
	depth := b.depth
	b.weights, b.sums = atLeast(b.weights, (to-from)*depth), atLeast(b.sums, m.cols*stride*depth)
	for t := range depth {
		pair := b.pairs[min(t, b.count-1)]
		for i := range to - from {
			b.weights[i*depth+t] = b.roots[i*m.width+pair.k] * b.roots[i*m.width+pair.l]
		}
	}
	for j := range m.cols {
		clear(b.sums[(j*stride+j&^(simd.Line-1))*depth : (j+1)*stride*depth])
	}
	if sideBySide {
		m.addSideBySide(b, from, to)
		return
	}
	b.view.SetRawMatrix(blas64.General{Rows: m.cols, Cols: m.cols, Stride: stride, Data: b.sums})
	m.addNarrowGram(&b.view, b.weights, from, to, s)
}

func (m *Matrix) addSideBySide(b *gramBatch, from, to int) {
	m.checkRows(from, to)
	depth, stride := b.depth, simd.Pad(m.cols)
	b.edge = atLeast(b.edge, m.cols*depth)
	clear(b.edge[:m.cols*depth])
	step := min(Block, rowsPerCall(float64(m.longest)*float64(m.longest*depth)/2))
	for i := from; i < to; i += step {
		rows, w := min(step, to-i), b.weights[(i-from)*depth:]
		starts, indices, values := m.entriesOf(i, i+rows)
		if simd.Active.WideGram(b.sums, w, depth, starts, indices, values, stride); m.hasIntercept() {
			simd.Active.WideScatter(b.edge, w, depth, starts, indices, values)
			addRows(b.edge[m.stored*depth:][:depth], w, rows)
		}
	}
	for j := 0; j < m.cols && m.hasIntercept(); j++ {
		copy(b.sums[(j*stride+m.stored)*depth:][:depth], b.edge[j*depth:])
	}
}

// spread adds each of the batch's sums to its four places in h.
func (b *gramBatch) spread(h blas64.General, cols, width int) {
	for j := range cols {
		sums := b.sums[j*simd.Pad(cols)*b.depth:]
		for t, pair := range b.pairs[:b.count] {
			rowK, rowL := h.Data[(j*width+pair.k)*h.Stride:], h.Data[(j*width+pair.l)*h.Stride:]
			for n := j; n < cols; n++ {
				v, k, l := sums[n*b.depth+t], n*width+pair.k, n*width+pair.l
				rowK[k] += v
				rowK[l] -= v
				rowL[k] -= v
				rowL[l] += v
			}
		}
	}
}
