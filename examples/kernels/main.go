// Kernels calls the CSR product and the batched gradient without a solver.
package main

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/kernels"
	"github.com/mudag-go/mudag/sparse"
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	// 1 0 2
	// 0 3 0
	// 4 0 0
	// 0 1 1
	a, err := sparse.NewCSR(4, 3, []int{0, 2, 3, 4, 6}, []int32{0, 2, 1, 0, 1, 2}, []float64{1, 2, 3, 4, 1, 1})
	if err != nil {
		return err
	}
	product := mat.NewDense(4, 2, nil)
	a.MulTo(product, mat.NewDense(3, 2, []float64{1, 10, 2, 20, 3, 30}))
	fmt.Printf("product\n%v\n", mat.Formatted(product))

	// Two agents hold two rows each, and each has a point of its own.
	batch, err := kernels.NewBatch(a, []float64{1, 2, 3, 4}, []int{2, 2}, kernels.BatchOptions{Loss: kernels.Squared})
	if err != nil {
		return err
	}
	points := mat.NewDense(2, 3, []float64{0, 0, 0, 1, 1, 1})
	gradients, losses := mat.NewDense(2, 3, nil), make([]float64, 2)
	batch.Gradients(gradients, points, losses)
	fmt.Printf("gradients\n%v\nlosses %v\n", mat.Formatted(gradients), losses)
	return nil
}
