//go:build netlib

package blas

/*
#cgo LDFLAGS: -lopenblas
void openblas_set_num_threads(int);
char *openblas_get_corename(void);
*/
import "C"

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/netlib/blas/netlib"
)

// The solver's own threads already share out the products, and a second pool
// would fight them for the cores. In a pthread build of OpenBLAS the setting
// holds for the whole process.
func init() { C.openblas_set_num_threads(1) }

func backend() string { return "openblas " + C.GoString(C.openblas_get_corename()) }

func multiply(c, a, b blas64.General) { dgemm(blas.NoTrans, c, a, b, 0) }

func addTransposed(c, a, b blas64.General) { dgemm(blas.Trans, c, a, b, 1) }

func dgemm(transposeA blas.Transpose, c, a, b blas64.General, keep float64) {
	if c.Rows == 0 || c.Cols == 0 {
		return
	}
	netlib.Implementation{}.Dgemm(transposeA, blas.NoTrans, c.Rows, c.Cols, b.Rows,
		1, a.Data, a.Stride, b.Data, b.Stride, keep, c.Data, c.Stride)
}
