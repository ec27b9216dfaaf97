//go:build !netlib

package blas

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/mudag-go/mudag/internal/simd"
)

// Blocks of these sizes keep both operands in the second-level cache, and bound
// one call of the kernel.
const (
	blockRows  = 200
	blockDepth = 160
	blockCols  = 512
)

func backend() string { return "builtin" }

func multiply(c, a, b blas64.General) {
	if b.Rows == 0 { // no block would write c
		for i := range c.Rows {
			clear(c.Data[i*c.Stride:][:c.Cols])
		}
	}
	blocked(c, a.Data, a.Stride, 1, b, false)
}

func addTransposed(c, a, b blas64.General) { blocked(c, a.Data, 1, a.Stride, b, true) }

func blocked(c blas64.General, a []float64, rowStep, colStep int, b blas64.General, keep bool) {
	for j := 0; j < c.Cols; j += blockCols {
		for k := 0; k < b.Rows; k += blockDepth {
			for i := 0; i < c.Rows; i += blockRows {
				simd.Active.Product(c.Data[i*c.Stride+j:], c.Stride,
					a[i*rowStep+k*colStep:], rowStep, colStep, b.Data[k*b.Stride+j:], b.Stride,
					min(blockRows, c.Rows-i), min(blockCols, c.Cols-j), min(blockDepth, b.Rows-k), keep || k > 0, nil)
			}
		}
	}
}
