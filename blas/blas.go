// Package blas holds the dense products. By default they run on this module's
// own kernels and need no C compiler; with -tags netlib they run on OpenBLAS.
//
// The products use the calling goroutine alone, allocate nothing and are safe
// for concurrent use. They panic if shapes disagree or dst overlaps an operand.
//
// With OpenBLAS that holds for its pthread build, which this package sets to one
// thread. An OpenMP build needs OMP_NUM_THREADS=1 in the environment, and a
// serial one must have been built with USE_LOCKING=1.
package blas

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/dense"
)

// Backend names the code that runs the products: "builtin", or "openblas" and
// the kernel that it chose. The text is for reports, and may change.
func Backend() string { return backend() }

// Mul sets dst to a·b.
func Mul(dst, a, b *mat.Dense) {
	rows, depth := a.Dims()
	_, cols := b.Dims()
	multiply(operands(dense.Checked(dst, rows, cols), dense.Checked(a, rows, depth), dense.Checked(b, depth, cols)))
}

// AddTransposedMul adds aᵀ·b to dst.
func AddTransposedMul(dst, a, b *mat.Dense) {
	depth, rows := a.Dims()
	_, cols := b.Dims()
	addTransposed(operands(dense.Checked(dst, rows, cols), dense.Checked(a, depth, rows), dense.Checked(b, depth, cols)))
}

func operands(c, a, b blas64.General) (_, _, _ blas64.General) {
	if dense.Overlap(c, a) || dense.Overlap(c, b) {
		panic("blas: dst overlaps an operand")
	}
	return c, a, b
}
