package kernels_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/kernels"
	"github.com/mudag-go/mudag/sparse"
)

// Two agents hold two rows each, and evaluate them at points of their own.
func ExampleBatch() {
	rows, err := sparse.FromMatrix(mat.NewDense(4, 2, []float64{
		1, 0,
		0, 2,
		1, 1,
		3, 0,
	}))
	if err != nil {
		log.Fatal(err)
	}
	batch, err := kernels.NewBatch(rows, []float64{1, -1, 1, -1}, []int{2, 2}, kernels.BatchOptions{})
	if err != nil {
		log.Fatal(err)
	}

	points := mat.NewDense(2, 2, []float64{
		0, 0,
		0, 1,
	})
	gradients, losses := mat.NewDense(2, 2, nil), make([]float64, 2)
	batch.Gradients(gradients, points, losses)
	for agent, loss := range losses {
		fmt.Printf("loss %.4f, gradient %.4f\n", loss, gradients.RawRowView(agent))
	}
	// Output:
	// loss 1.3863, gradient [-0.5000 1.0000]
	// loss 1.0064, gradient [1.2311 -0.2689]
}
