// Package cholesky factors symmetric positive semidefinite matrices on the
// library's own kernels, in storage that is used again. Unlike LAPACK's, the work
// can be cancelled, and a factor can gain and lose a column.
package cholesky

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/simd"
)

// Factor is UᵀU = H + floor·diag(H), on some of H's rows and columns. The zero one is empty.
type Factor struct {
	// Index lists those rows, in the factor's order. Diagonal is H's there, with 1 for 0.
	Index    []int32
	Diagonal []float64
	// floor is usually 0.
	floor, leastPivot float64

	u, spare []float64
	stride   int
}

// Reserve makes room for a matrix of order n, and empties the factor.
func (f *Factor) Reserve(n int) {
	// Rows a multiple of 4 KB apart would compete for the same cache sets.
	if stride := simd.Pad(n) | simd.Line; stride > f.stride {
		*f = Factor{
			Index: make([]int32, 0, stride), Diagonal: make([]float64, 0, stride),
			u: simd.Floats(stride * stride), spare: simd.Floats(stride), stride: stride,
		}
	}
	f.Index, f.Diagonal = f.Index[:0], f.Diagonal[:0]
}

// IsFloored reports whether the matrix was too near singular to be factored as it is.
func (f *Factor) IsFloored() bool { return f.floor > 0 }

func (f *Factor) row(i int) []float64 { return f.u[i*f.stride:][:len(f.Index)] }

// Compute reads h's upper triangle at the rising index, or everywhere if that is nil.
// If a pivot falls below a share leastPivot of its diagonal, as with duplicate columns,
// it adds at least that share of the diagonal. It fails if h is not finite or ctx ends.
func (f *Factor) Compute(ctx context.Context, h *mat.Dense, index []int32, leastPivot float64) bool {
	order, _ := h.Dims()
	f.Reserve(order)
	f.Index, f.leastPivot = append(f.Index, index...), leastPivot
	for j := 0; index == nil && j < order; j++ {
		f.Index = append(f.Index, int32(j))
	}
	for _, j := range f.Index {
		f.Diagonal = append(f.Diagonal, cmp.Or(h.At(int(j), int(j)), 1))
	}
	for f.floor = 0; f.floor < 1 && ctx.Err() == nil; f.floor = max(leastPivot, 10*f.floor) {
		f.load(h)
		if f.eliminate(ctx, 0, len(f.Index)) {
			return true
		}
	}
	return false
}

// load stores −H, since the product kernel can only add.
func (f *Factor) load(h *mat.Dense) {
	n := len(f.Index)
	for i, j := range f.Index {
		row := f.u[i*f.stride:][:simd.Pad(n)]
		clear(row[max(0, i-strip-simd.Line):i])
		clear(row[n:])
		simd.Active.Gather(row[i:n], h.RawRowView(int(j)), f.Index[i:])
		simd.Scale(row[i:n], -1, row[i:n])
		row[i] = -f.Diagonal[i] * (1 + f.floor)
	}
}

// The product kernel takes tile rows at once. A strip of rows and depth of its
// steps stay in cache, and bound one call.
const tile, strip, depth, width = 5, 40, 160, 512

func halve(from, to int) int { return from + max(1, (to-from)/2/tile)*tile }

// eliminate finishes the rows from to to-1, which have had all that earlier rows add.
func (f *Factor) eliminate(ctx context.Context, from, to int) bool {
	if to-from > tile {
		middle := halve(from, to)
		if !f.eliminate(ctx, from, middle) {
			return false
		}
		for top := middle; top < to; top += strip {
			if middle-from > depth && ctx.Err() != nil {
				return false
			}
			f.update(top, min(top+strip, to), from, middle)
		}
		return f.eliminate(ctx, middle, to)
	}
	for i := from; i < to; i++ {
		f.update(i, i+1, from, i)
		row := f.row(i)
		if !f.accepts(i, -row[i]) {
			return false
		}
		clear(row[i&^(simd.Line-1) : i])
		simd.Scale(row[i:], -1/math.Sqrt(-row[i]), row[i:])
	}
	return true
}

func (f *Factor) accepts(i int, pivot float64) bool {
	return pivot >= f.leastPivot/2*f.Diagonal[i] && pivot > 0 && simd.IsFinite(pivot)
}

// update adds the products of the finished rows from to to-1 to the rows top to bottom-1.
func (f *Factor) update(top, bottom, from, to int) {
	s, end := f.stride, simd.Pad(len(f.Index))
	for left := top &^ (simd.Line - 1); left < end; left += width {
		for k := from; k < to; k += depth {
			simd.Active.Product(f.u[top*s+left:], s, f.u[k*s+top:], 1, s, f.u[k*s+left:], s, bottom-top, min(width, end-left), min(depth, to-k), true, nil)
		}
	}
}

// Append adds a row of h, which must be whole and not only a triangle. It fails,
// and changes nothing, if that needs a higher floor.
func (f *Factor) Append(h *mat.Dense, j int32) bool {
	n := len(f.Index)
	column, diagonal := f.spare[:n], cmp.Or(h.At(int(j), int(j)), 1)
	simd.Active.Gather(column, h.RawRowView(int(j)), f.Index)
	f.Pull(column)
	pivot := diagonal*(1+f.floor) - simd.Dot(column, column)
	if f.Diagonal = append(f.Diagonal, diagonal); !f.accepts(n, pivot) {
		f.Diagonal = f.Diagonal[:n]
		return false
	}
	f.Index = append(f.Index, j)
	for i, v := range column {
		f.row(i)[n] = v
	}
	f.row(n)[n] = math.Sqrt(pivot)
	return true
}

// Remove takes out the row and column at a place in Index.
func (f *Factor) Remove(place int) {
	n := len(f.Index)
	for i := range n {
		row, from := f.row(i), max(place, i-1)
		copy(row[from:], row[from+1:])
	}
	f.Index, f.Diagonal = slices.Delete(f.Index, place, place+1), slices.Delete(f.Diagonal, place, place+1)
	// Rotations clear what now lies below the diagonal.
	for i := place; i < n-1; i++ {
		upper, lower := f.row(i)[i:], f.row(i + 1)[i:]
		length := math.Hypot(upper[0], lower[0])
		cos, sin, old := upper[0]/length, lower[0]/length, f.spare[:len(upper)]
		copy(old, upper)
		simd.Combine(upper, 0, 1, len(upper), simd.Term{Scale: cos, Data: old}, simd.Term{Scale: sin, Data: lower})
		simd.Combine(lower, 0, 1, len(upper), simd.Term{Scale: -sin, Data: old}, simd.Term{Scale: cos, Data: lower})
	}
}
