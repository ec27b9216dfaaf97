package simd

import (
	"slices"
	"testing"
)

// csrRows is a small CSR, whose rows have every length up to its width, and some
// of those rows in any order.
type csrRows struct {
	order, indices []int32
	starts         []int
	values         []float64
}

const csrHeight, csrWidth = 6, 27

func (tr *trial) csrRows(valued bool) csrRows { return tr.csrRowsOf(csrWidth, valued) }

func (tr *trial) csrRowsOf(cols int, valued bool) (a csrRows) {
	columns, starts := []int32{0}, []int{1}
	for range csrHeight {
		row := tr.Perm(cols)[:tr.IntN(cols+1)]
		slices.Sort(row)
		for _, j := range row {
			columns = append(columns, int32(j))
		}
		starts = append(starts, len(columns))
	}
	a.starts = buffer(tr, len(starts), tr.Int)
	a.indices = buffer(tr, len(columns), tr.Int32)
	copy(a.starts, starts)
	copy(a.indices, columns)
	a.order = buffer(tr, tr.IntN(csrHeight+1), func() int32 { return tr.Int32N(csrHeight) })
	if valued {
		a.values = tr.floats(len(columns))
	}
	return a
}

func TestRowDots(t *testing.T) {
	againstTwin(t, 40, func(s *Set, tr *trial, size int) []float64 {
		z, x, a := tr.floats(csrHeight), tr.floats(csrWidth), tr.csrRows(size%2 == 0)
		s.RowDots(z, x, a.order, a.starts, a.indices, a.values, 0.3, size%4 < 2)
		return z
	})
}

func TestRowScatter(t *testing.T) {
	againstTwin(t, 40, func(s *Set, tr *trial, size int) []float64 {
		g, w, a := tr.floats(csrWidth), tr.floats(csrHeight), tr.csrRows(size%2 == 0)
		s.RowScatter(g, w, a.order, a.starts, a.indices, a.values, size%4 < 2)
		return g
	})
}

func TestRowGram(t *testing.T) {
	againstTwin(t, 40, func(s *Set, tr *trial, size int) []float64 {
		stride := csrWidth + size%3
		h, w, a := tr.floats(span(csrWidth, csrWidth, stride)), tr.floats(csrHeight), tr.csrRows(size%2 == 0)
		s.RowGram(h, stride, w, a.order, a.starts, a.indices, a.values)
		return h
	})
}

func TestRowsToPanel(t *testing.T) {
	againstTwin(t, 20, func(s *Set, tr *trial, size int) []float64 {
		panel, a := tr.floats(InPanel(csrHeight-1, csrWidth-1)+1), tr.csrRows(size%2 == 0)
		s.RowsToPanel(panel, tr.floats(len(a.order)), a.order, a.starts, a.indices, a.values)
		return panel
	})
}

func TestRowSelect(t *testing.T) {
	againstTwin(t, 40, func(s *Set, tr *trial, size int) []float64 {
		const before = 2
		ends, a := buffer(tr, csrHeight+1, func() int { return before }), tr.csrRows(size%2 == 0)
		places := buffer(tr, csrWidth, func() int32 { return max(-1, tr.Int32N(20)-10) })
		indices, result := make([]int32, before+len(a.indices)), tr.floats(before+len(a.indices))
		s.RowSelect(ends, indices, result, places, a.starts, a.indices, a.values, size%4 < 2)
		result = slices.Clone(result[:ends[csrHeight]])
		for _, j := range indices[:len(result)] {
			result = append(result, float64(j))
		}
		for _, end := range ends {
			result = append(result, float64(end))
		}
		return result
	})
}

func TestDenseDotsAndScatter(t *testing.T) {
	againstTwin(t, 4*30, func(s *Set, tr *trial, size int) []float64 {
		rows, cols, square := tr.IntN(11), size/4, size%4 < 2
		if size%2 == 0 {
			z := tr.floats(rows)
			s.DenseDots(z, tr.floats(cols), tr.floats(rows*cols), square)
			return z
		}
		x := tr.floats(cols)
		s.DenseScatter(x, tr.floats(rows), tr.floats(rows*cols), square)
		return x
	})
}

func TestDenseToPanel(t *testing.T) {
	againstTwin(t, 27, func(s *Set, tr *trial, size int) []float64 {
		const height = 4
		rows, cols := 1+tr.IntN(5), size+1
		panel, order := tr.floats(InPanel(rows-1, cols-1)+1), buffer(tr, rows, func() int32 { return tr.Int32N(height) })
		s.DenseToPanel(panel, tr.floats(rows), order, tr.floats(height*cols), cols)
		return panel
	})
}

func TestRankUpdate(t *testing.T) {
	againstTwin(t, 3*11, func(s *Set, tr *trial, size int) []float64 {
		strips, depth := 1+size%3, 1+size/3
		stride := strips*Line + tr.IntN(3)
		h := tr.floats(span(Line, strips*Line, stride))
		s.RankUpdate(h, stride, tr.floats(InPanel(depth-1, strips*Line-1)+1), strips, depth)
		return h
	})
}

func TestFromOnes(t *testing.T) {
	againstTwin(t, 12, func(s *Set, tr *trial, lines int) []float64 {
		sum := tr.floats(1)
		s.FromOnes(&sum[0], tr.floats(lines*Line))
		return sum
	})
}

func TestWideKernels(t *testing.T) {
	const cols, kernels = 7, 3
	againstTwin(t, 2*kernels*62, func(s *Set, tr *trial, size int) []float64 {
		kernel, valued, width := size%kernels, size/kernels%2 == 0, 1+size/(2*kernels)
		result := tr.floats(width * []int{csrHeight, cols, cols * cols}[kernel])
		a := tr.csrRowsOf(cols, valued)
		if a.indices = a.indices[a.starts[0]:]; valued {
			a.values = a.values[a.starts[0]:]
		}
		switch kernel {
		case 0:
			s.WideDots(result, tr.floats(cols*width), width, a.starts, a.indices, a.values)
		case 1:
			s.WideScatter(result, tr.floats(csrHeight*width), width, a.starts, a.indices, a.values)
		default:
			s.WideGram(result, tr.floats(csrHeight*width), width, a.starts, a.indices, a.values, cols)
		}
		return result
	})
}
