package sparse

import (
	"slices"

	"github.com/mudag-go/mudag/internal/simd"
)

// A stencil is a square matrix arranged for the Round kernel, as
// scale × (entries + diagonal).
//
// When all off-diagonal values are equal, as Laplacian weights are, the entries
// need no weights. If most of them are present too, the stencil lists the
// absent ones and one extra row of the panel, which holds minus the sum of all.
type stencil struct {
	starts            []int
	indices           []int32
	weights, diagonal []float64
	scale             float64
	// total sums all rows. It is set only where the absent entries are listed.
	total *stencil
}

func newStencil(w *CSR) *stencil {
	n := w.rows
	s := &stencil{
		starts: make([]int, 1, n+1), diagonal: make([]float64, n), scale: 1,
		indices: make([]int32, 0, w.NNZ()),
	}
	common, uniform := commonOffDiagonal(w)
	for i := range n {
		indices, values := w.Row(i)
		for k, j := range indices {
			if int(j) == i {
				s.diagonal[i] = values[k]
				continue
			}
			s.indices = append(s.indices, j)
			if !uniform {
				s.weights = append(s.weights, values[k])
			}
		}
		s.starts = append(s.starts, len(s.indices))
	}
	if !uniform {
		return s
	}
	s.scale = common
	for i := range s.diagonal {
		s.diagonal[i] /= common
	}
	if len(s.indices)/n > n/2+2 {
		return s.complement()
	}
	return s
}

// commonOffDiagonal returns the one value off the diagonal, if there is one and
// it is safe to divide by.
func commonOffDiagonal(w *CSR) (common float64, ok bool) {
	for i := range w.rows {
		indices, values := w.Row(i)
		for k, j := range indices {
			if int(j) == i {
				continue
			}
			if ok && values[k] != common {
				return 0, false
			}
			common, ok = values[k], true
		}
	}
	return common, ok && common > 1e-30
}

func (s *stencil) complement() *stencil {
	n := len(s.diagonal)
	c := &stencil{
		starts: make([]int, 1, n+1), diagonal: make([]float64, n), scale: -s.scale,
		total: &stencil{starts: []int{0, n}, diagonal: []float64{0}, scale: -1},
	}
	for i := range n {
		present := s.indices[s.starts[i]:s.starts[i+1]]
		for j := range int32(n) {
			if _, found := slices.BinarySearch(present, j); !found && int(j) != i {
				c.indices = append(c.indices, j)
			}
		}
		c.indices = append(c.indices, int32(n))
		c.starts = append(c.starts, len(c.indices))
		c.diagonal[i] = 1 - s.diagonal[i]
		c.total.indices = append(c.total.indices, int32(i))
	}
	return c
}

// work is a round's cost for each column, in multiply-adds of a dense product.
func (s *stencil) work() float64 {
	const perEntry, perRow = 1.3, 6
	return perEntry*float64(len(s.indices)) + perRow*float64(len(s.diagonal))
}

// round sets dst to one round of the recurrence on contiguous panels.
func (s *stencil) round(dst []float64, stride int, current, previous []float64, width int, r Round, ahead []simd.Term) {
	n := len(s.diagonal)
	if s.total != nil {
		s.total.round(current[n*width:], width, current, current, width, Round{Product: 1}, nil)
	}
	for from := 0; from < n; from += rowsPerCall {
		starts := s.starts[from : min(from+rowsPerCall, n)+1]
		simd.Active.Round(dst[from*stride:], stride, current, width, width,
			starts, s.indices[starts[0]:], s.weights[min(starts[0], len(s.weights)):],
			s.diagonal[from:], current[from*width:], previous[from*width:],
			r.Product*s.scale, r.Current, r.Previous, ahead)
		ahead = nil // so many rows would leave the cache before their use
	}
}
