package sparse_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/sparse"
)

// Three agents on a path average with their neighbours twice.
func ExampleRecurrence() {
	w, err := sparse.NewCSR(3, 3,
		[]int{0, 2, 5, 7},
		[]int32{0, 1, 0, 1, 2, 1, 2},
		[]float64{0.75, 0.25, 0.25, 0.5, 0.25, 0.25, 0.75})
	if err != nil {
		log.Fatal(err)
	}
	twice, err := sparse.NewRecurrence(w, []sparse.Round{{Product: 1}, {Product: 1}}, 0)
	if err != nil {
		log.Fatal(err)
	}

	x := mat.NewDense(3, 1, []float64{16, 0, 0})
	twice.Apply(x, x)
	fmt.Printf("%.1f\n", mat.Col(nil, 0, x))
	// Output: [10.0 5.0 1.0]
}
