package blas_test

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/blas"
)

// Two sets of weights meet three rows, and the margins are summed back onto the features.
func Example() {
	rows := mat.NewDense(3, 2, []float64{1, 0, 0, 1, 1, 1})
	weights := mat.NewDense(2, 2, []float64{1, 2, 3, 4})
	margins, sums := mat.NewDense(3, 2, nil), mat.NewDense(2, 2, nil)
	blas.Mul(margins, rows, weights)
	blas.AddTransposedMul(sums, rows, margins)
	fmt.Println(margins.RawMatrix().Data, sums.RawMatrix().Data)
	// Output: [1 2 3 4 4 6] [5 8 7 10]
}
