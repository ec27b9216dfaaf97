// Package dense makes and views *mat.Dense values the way the kernels like them.
package dense

import (
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/simd"
)

// New returns a zero matrix whose rows start on cache lines.
func New(rows, cols int) *mat.Dense {
	stride := simd.Pad(cols)
	var m mat.Dense
	m.SetRawMatrix(blas64.General{Rows: rows, Cols: cols, Stride: stride, Data: simd.Floats(rows * stride)})
	return &m
}

// View points view at rows × cols entries of m from (row, col), without
// allocating, and returns it. The columns may reach into m's padding.
func View(view, m *mat.Dense, row, col, rows, cols int) *mat.Dense {
	raw := m.RawMatrix()
	view.SetRawMatrix(blas64.General{Rows: rows, Cols: cols, Stride: raw.Stride, Data: raw.Data[row*raw.Stride+col:]})
	return view
}

// Checked returns m's storage, cut to its last entry. It panics with
// mat.ErrShape unless m is rows × cols and its storage holds that much, which
// is what makes an unchecked kernel safe.
func Checked(m *mat.Dense, rows, cols int) blas64.General {
	raw := m.RawMatrix()
	if raw.Rows != rows || raw.Cols != cols || raw.Stride < cols {
		panic(mat.ErrShape)
	}
	if rows > 0 {
		size := (rows-1)*raw.Stride + cols
		if len(raw.Data) < size {
			panic(mat.ErrShape)
		}
		raw.Data = raw.Data[:size]
	}
	return raw
}

// Overlap reports whether two matrices share an entry. Matrices with different
// strides count as overlapping whenever their storage does.
func Overlap(a, b blas64.General) bool {
	if len(a.Data) == 0 || len(b.Data) == 0 {
		return false
	}
	const floatSize = 8
	from, to := uintptr(unsafe.Pointer(&a.Data[0])), uintptr(unsafe.Pointer(&b.Data[0]))
	if from > to {
		a, b, from, to = b, a, to, from
	}
	offset := (to - from) / floatSize
	if offset >= uintptr(len(a.Data)) {
		return false
	}
	column := int(offset) % a.Stride
	return a.Stride != b.Stride || column < a.Cols || column+b.Cols > a.Stride
}

// Same reports whether two matrices of one shape are the same storage.
func Same(a, b blas64.General) bool {
	return len(a.Data) > 0 && len(b.Data) > 0 && &a.Data[0] == &b.Data[0] && a.Stride == b.Stride
}
