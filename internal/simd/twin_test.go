package simd

import (
	"math"
	"slices"
	"testing"
)

func TestCombine(t *testing.T) {
	againstTwin(t, 140, func(s *Set, tr *trial, cols int) []float64 {
		rows, stride := tr.IntN(4), cols+tr.IntN(3)
		dst := tr.floats(span(rows, cols, stride))
		terms := make([]Term, tr.IntN(7))
		for k := range terms {
			stride := cols + tr.IntN(3)
			terms[k] = Term{tr.NormFloat64(), stride, tr.floats(span(rows, cols, stride))}
		}
		if tr.IntN(2) == 0 {
			terms = append(terms, Term{0.5, stride, dst})
		}
		s.Combine(dst, stride, rows, cols, terms)
		return dst
	})
}

func TestPrefetchChangesNothing(t *testing.T) {
	againstTwin(t, 20, func(s *Set, tr *trial, cols int) []float64 {
		x := tr.floats(3 * cols)
		s.Prefetch(x, cols, 4, cols, cols%2 == 0) // the last row lies beyond x
		return x
	})
}

func TestMultiply(t *testing.T) {
	againstTwin(t, 75, func(s *Set, tr *trial, n int) []float64 {
		x := tr.floats(n)
		s.Multiply(x, tr.floats(n))
		return x
	})
}

func TestSoftThreshold(t *testing.T) {
	againstTwin(t, 150, func(s *Set, tr *trial, size int) []float64 {
		x := tr.floats(size / 2)
		s.SoftThreshold(x, buffer(tr, size%2*len(x), tr.Float64), 0.7)
		return x
	})
}

func (tr *trial) margins(n int) []float64 {
	return buffer(tr, n, func() float64 {
		return []float64{800, -800, 0, 40 * tr.NormFloat64(), tr.NormFloat64(), tr.NormFloat64()}[tr.IntN(6)]
	})
}

func (tr *trial) signs(n int) []float64 {
	return buffer(tr, n, func() float64 { return float64(tr.IntN(3) - 1) })
}

func TestSigmoid(t *testing.T) {
	againstTwin(t, 160, func(s *Set, tr *trial, n int) []float64 {
		dst := tr.floats(n)
		s.Sigmoid(dst, tr.margins(n))
		return dst
	})
}

func TestExpAndSoftplus(t *testing.T) {
	againstTwin(t, 4*80, func(s *Set, tr *trial, size int) []float64 {
		dst := tr.floats(size / 4)
		x := dst
		if size%2 == 0 {
			x = buffer(tr, len(dst), func() float64 { return 50 * tr.NormFloat64() })
		}
		[]func(dst, x []float64){s.Exp, s.Softplus}[size/2%2](dst, x)
		return dst
	})
}

func TestLog1p(t *testing.T) {
	againstTwin(t, 80, func(s *Set, tr *trial, n int) []float64 {
		dst := tr.floats(n)
		s.Log1p(dst, buffer(tr, n, func() float64 { return 3 * tr.ExpFloat64() }))
		return dst
	})
}

func TestLogisticSlopes(t *testing.T) {
	againstTwin(t, 24, func(s *Set, tr *trial, lines int) []float64 {
		z := tr.margins(lines * Line)
		s.LogisticSlopes(z, tr.signs(len(z)))
		return z
	})
}

func TestLogisticLoss(t *testing.T) {
	againstTwin(t, 24, func(s *Set, tr *trial, lines int) []float64 {
		zero := func() float64 { return 0 }
		hinges, products := buffer(tr, Line, zero), buffer(tr, Line, zero)
		s.LogisticLoss(hinges, products, tr.margins(lines*Line), tr.signs(lines*Line))
		var total float64
		for lane := range Line {
			total += hinges[lane] + math.Log1p(products[lane])
		}
		return []float64{total}
	})
}

func TestDot(t *testing.T) {
	againstTwin(t, 80, func(s *Set, tr *trial, n int) []float64 {
		sum := tr.floats(1)
		s.Dot(&sum[0], tr.floats(n), tr.floats(n))
		return sum
	})
}

func TestSweep(t *testing.T) {
	againstTwin(t, 3*4*6, func(s *Set, tr *trial, size int) []float64 {
		const dotsOnly, axpysOnly = 0, 1
		form, quads, cols := size%3, size/3%4, size/12*Line
		plane := quads*cols + tr.IntN(3)
		matrix := func() []float64 { return tr.floats(span(Planes, quads*cols, plane)) }
		dots, y := tr.floats(quads*Planes), tr.floats(cols)
		a, x, b, scales := matrix(), tr.floats(cols), matrix(), tr.floats(len(dots))
		switch form {
		case dotsOnly:
			b, scales = nil, nil
		case axpysOnly:
			a, dots = nil, nil
		}
		s.Sweep(dots, a, x, y, b, scales, plane, tr.IntN(2) == 0)
		return slices.Concat(dots, y)
	})
}

// ahead draws matrices that start in x and run into unreadable pages.
func (tr *trial) ahead(x []float64) []Term {
	return []Term{{Stride: 1 << 10, Data: x}, {Stride: 3, Data: x}}[:tr.IntN(3)]
}

func TestProduct(t *testing.T) {
	againstTwin(t, 2*75, func(s *Set, tr *trial, size int) []float64 {
		rows, cols, depth := tr.IntN(13), size/2, tr.IntN(11)
		cStride, bStride := cols+tr.IntN(3), cols+tr.IntN(3)
		rowStep, colStep := depth, 1
		if size%2 == 1 {
			rowStep, colStep = 1, rows
		}
		c, a, b := tr.floats(span(rows, cols, cStride)), tr.floats(rows*depth), tr.floats(span(depth, cols, bStride))
		s.Product(c, cStride, a, rowStep, colStep, b, bStride, rows, cols, depth, tr.IntN(2) == 0, tr.ahead(c))
		return c
	})
}

// lengths draws n row lengths, empty rows among them, and returns their sum too.
func (tr *trial) lengths(n int) (lengths []int32, total int) {
	lengths = buffer(tr, n, func() int32 { return max(0, tr.Int32N(12)-2) })
	for _, length := range lengths {
		total += int(length)
	}
	return lengths, total
}

func TestRound(t *testing.T) {
	againstTwin(t, 4*2*3*6, func(s *Set, tr *trial, size int) []float64 {
		width, weighted, form, rows := (size%4+1)*Line, size/4%2, size/8%3, size/24+1
		const productOnly, inPlace = 0, 1
		stride := width + tr.IntN(3)
		if form == inPlace {
			stride = width
		}
		const xRows = 5
		dst, x := tr.floats(span(rows, width, stride)), tr.floats(span(xRows, width, width+1))
		own, previous, end := tr.floats(rows*width), tr.floats(rows*width), 0
		starts := buffer(tr, rows+1, func() int { end += max(0, tr.IntN(12)-2); return end })
		entries := end - starts[0]
		indices := buffer(tr, entries, func() int32 { return tr.Int32N(xRows) })
		weights, diagonal := tr.floats(weighted*entries), tr.floats(rows)
		switch form {
		case productOnly:
			own, previous, diagonal = nil, nil, nil
		case inPlace:
			previous = dst
		}
		s.Round(dst, stride, x, width+1, width, starts, indices, weights, diagonal, own, previous, 1.5, -0.25, 0.75, tr.ahead(dst))
		return dst
	})
}

func TestSliced(t *testing.T) {
	againstTwin(t, 24, func(s *Set, tr *trial, size int) []float64 {
		const cols = 700
		dst, x := tr.floats(size/2*Line), tr.floats(cols)
		lengths, steps := tr.lengths(size / 2)
		indices := buffer(tr, steps*Line, func() uint16 { return uint16(tr.IntN(cols)) })
		if size%2 == 0 {
			s.SlicedSums(dst, x, lengths, indices)
		} else {
			s.SlicedProduct(dst, x, lengths, indices, tr.floats(len(indices)))
		}
		return dst
	})
}

func TestSlicedScatter(t *testing.T) {
	againstTwin(t, 12, func(s *Set, tr *trial, count int) []float64 {
		const cols = 20
		x, slopes := tr.floats(cols), tr.floats(count*Line)
		lengths, steps := tr.lengths(count)
		indices := buffer(tr, steps*Line, func() uint16 { return uint16(tr.IntN(cols)) })
		s.SlicedScatter(x, slopes, lengths, indices, tr.floats(len(indices)))
		return x
	})
}

func TestSlicedIndicesAreUnsigned(t *testing.T) {
	x := make([]float64, 1<<16)
	for j := range x {
		x[j] = float64(j)
	}
	indices := []uint16{65535, 65534, 32768, 32767, 0, 40000, 1, 50000}
	for _, s := range Available() {
		dst := make([]float64, Line)
		s.SlicedSums(dst, x, []int32{1}, indices)
		s.SlicedProduct(dst, x, []int32{1}, indices, []float64{2, 2, 2, 2, 2, 2, 2, 2})
		for r, j := range indices {
			if dst[r] != 3*float64(j) {
				t.Errorf("%s: index %d gave %v", s.Tier, j, dst[r])
			}
		}
	}
}

func TestBitProduct(t *testing.T) {
	againstTwin(t, 2*36, func(s *Set, tr *trial, size int) []float64 {
		rows, cols := tr.IntN(15)*Line, size/2*4
		dst, x, tables := tr.floats(rows), tr.floats(cols), tr.floats(cols*TableFloats)
		words := buffer(tr, BitWords(rows, cols), func() uint64 { return 0 })
		for i := range rows {
			for j := range cols * min(i%5, 1) {
				words[BitWord(i, j, cols)] |= tr.Uint64N(2) << (j % 64)
			}
		}
		s.BitProduct(dst, x, tables, words)
		return dst
	})
}

func TestGatherAndScatter(t *testing.T) {
	againstTwin(t, 60, func(s *Set, tr *trial, size int) []float64 {
		const spread = 40
		indices := func() []int32 { return buffer(tr, size/2, func() int32 { return tr.Int32N(spread) }) }
		if size%2 == 0 {
			dst := tr.floats(size / 2)
			s.Gather(dst, tr.floats(spread), indices())
			return dst
		}
		dst := tr.floats(spread)
		s.Scatter(dst, tr.floats(size/2), indices(), 0.3)
		return dst
	})
}
