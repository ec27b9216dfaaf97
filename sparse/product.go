package sparse

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/simd"
)

// rowsPerCall bounds the time spent in assembly, which cannot be preempted.
const rowsPerCall = 1024

// MulTo sets dst to a·x and allocates nothing. It panics if the shapes disagree
// or dst overlaps x.
func (a *CSR) MulTo(dst, x *mat.Dense) {
	_, cols := x.Dims()
	out, in := dense.Checked(dst, a.rows, cols), dense.Checked(x, a.cols, cols)
	if dense.Overlap(out, in) {
		panic("sparse: dst overlaps x")
	}
	if cols < simd.Line {
		a.mulNarrow(out, in)
		return
	}
	for from := 0; from < a.rows; from += rowsPerCall {
		starts := a.starts[from : min(from+rowsPerCall, a.rows)+1]
		for j := 0; j < cols; {
			// The last few columns reach back over finished ones to fill a vector.
			j = min(j, cols-simd.Line)
			width := min(simd.PanelWidth, (cols-j)&^(simd.Line-1))
			var buffer [2]simd.Term
			simd.SparseProduct(out.Data[from*out.Stride+j:], out.Stride, in.Data[j:], in.Stride, width,
				starts, a.indices[starts[0]:], a.values[starts[0]:], nextPanels(buffer[:0], from, j, out, in))
			j += width
		}
	}
}

// nextPanels appends the panel after the one at (row, column) of each matrix that is too large to stay in cache.
func nextPanels(ahead []simd.Term, row, column int, matrices ...blas64.General) []simd.Term {
	// An unaligned panel starts on a line that the one before has fetched.
	column += simd.PanelWidth + simd.Line - 1
	for _, m := range matrices {
		if row < m.Rows && column < m.Cols && m.Rows*m.Cols > simd.CachedFloats {
			ahead = append(ahead, simd.Term{Stride: m.Stride, Data: m.Data[row*m.Stride+column:]})
		}
	}
	return ahead
}

func (a *CSR) mulNarrow(out, in blas64.General) {
	for i := range a.rows {
		indices, values := a.Row(i)
		for j := range in.Cols {
			var sum float64
			for k, column := range indices {
				sum += values[k] * in.Data[int(column)*in.Stride+j]
			}
			out.Data[i*out.Stride+j] = sum
		}
	}
}
