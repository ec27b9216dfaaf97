package design

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/pages"
	"github.com/mudag-go/mudag/internal/simd"
)

// selection is the storage that a Matrix owns, and reuses when it is selected into.
type selection struct {
	starts  []int
	indices []int32
	values  []float64
	// places maps a source's columns to the selection's. Between uses it is all -1.
	places   []int32
	features []int32
	distance float64 // a kernel's result, which would escape from the stack
}

// Select makes dst, which must not be m, the matrix of the given columns. They
// must rise. It reuses dst's storage, and dst may be a zero Matrix. Of a wide
// matrix, a feature's columns are given all or none, and dst is as wide.
func (m *Matrix) Select(dst *Matrix, columns []int32) {
	if m.width > 1 {
		columns = dst.own.featuresOf(columns, m.width)
	}
	previous := int32(-1)
	for _, j := range columns {
		if j <= previous || int(j) >= m.cols {
			panic(mat.ErrColAccess)
		}
		previous = j
	}
	if dst == m {
		panic("design: a matrix cannot be selected into itself")
	}
	dst.rows, dst.cols, dst.width = m.rows, len(columns), m.width
	if int(previous) == m.stored {
		columns = columns[:len(columns)-1]
	}
	dst.stored = len(columns)
	own := &dst.own
	own.starts = sized(own.starts, m.rows+1)
	if m.isFull {
		own.gather(m, columns)
	} else {
		own.filter(m, columns)
	}
	dst.starts, dst.indices, dst.values = own.starts, own.indices, nil
	if len(m.values) > 0 {
		dst.values = own.values[:own.starts[m.rows]]
	}
	dst.survey()
}

func (own *selection) featuresOf(columns []int32, width int) []int32 {
	if len(columns)%width != 0 {
		panic(mat.ErrColAccess)
	}
	own.features = sized(own.features, len(columns)/width)
	for n := range own.features {
		own.features[n] = columns[n*width] / int32(width)
		for k, j := range columns[n*width:][:width] {
			if int(j) != int(own.features[n])*width+k {
				panic(mat.ErrColAccess)
			}
		}
	}
	return own.features
}

func (own *selection) gather(m *Matrix, columns []int32) {
	n := len(columns)
	own.values = withRoom(own.values, 0, m.rows*n, min(2*n, m.stored)*m.rows)
	for i := range m.rows {
		own.starts[i+1] = (i + 1) * n
		simd.Active.Gather(own.values[i*n:][:n], m.values[m.starts[i]:][:m.stored], columns)
	}
}

func (own *selection) filter(m *Matrix, columns []int32) {
	if len(own.places) < m.stored {
		own.places = slices.Repeat([]int32{-1}, m.stored)
	}
	for k, j := range columns {
		own.places[j] = int32(k)
	}
	step := min(rowsPerCall(float64(m.longest)), Block/8)
	for from := 0; from < m.rows; from += step {
		starts := m.starts[from : min(from+step, m.rows)+1]
		kept, coming := own.starts[from], starts[len(starts)-1]-starts[0]+1
		// Storage that runs out grows to twice what the rows so far foretell.
		share := float64(kept) / float64(starts[0]-m.starts[0]+1)
		ample := min(int(2*share*float64(m.storedEntries()))+2*coming, m.storedEntries()+1)
		if own.indices = withRoom(own.indices, kept, kept+coming, ample); len(m.values) > 0 {
			own.values = withRoom(own.values, kept, kept+coming, ample)
		}
		simd.Active.RowSelect(own.starts[from:], own.indices, own.values, own.places, starts, m.indices, m.values, share < 0.02)
	}
	for _, j := range columns {
		own.places[j] = -1
	}
}

// withRoom returns s if it has the length needed, or else an ample copy of its start.
func withRoom[T int32 | float64](s []T, keep, needed, ample int) []T {
	if needed <= len(s) {
		return s
	}
	grown := pages.Make[T](max(needed, ample))
	copy(grown, s[:keep])
	return grown
}
