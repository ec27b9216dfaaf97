package objective_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/sparse"
)

// minimise lets a row of agents find the least of smooth + regularizer.
func minimise(smooth objective.Smooth, regularizer objective.Regularizer) []float64 {
	agents, _ := smooth.Dims()
	path, err := gossip.Generate("path", agents, 0)
	if err != nil {
		log.Fatal(err)
	}
	network, err := gossip.NewNetwork(path, gossip.Laplacian)
	if err != nil {
		log.Fatal(err)
	}
	problem := algo.Problem{Smooth: smooth, Regularizer: regularizer, Network: network}
	result, err := algo.Solve(context.Background(), problem, algo.Settings{Tolerance: 1e-12})
	if err != nil {
		log.Fatal(err)
	}
	return result.X
}

// A Poisson model of counts in two groups, whose means are 2 and 6. The weight is log 3.
func ExampleNewLinear() {
	inSecondGroup, err := sparse.FromMatrix(mat.NewDense(4, 1, []float64{0, 0, 1, 1}))
	if err != nil {
		log.Fatal(err)
	}
	counts := []float64{1, 3, 5, 7}
	loss, err := objective.NewLinear(inSecondGroup, counts, objective.LinearOptions{Loss: objective.Poisson, Intercept: true, Agents: 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("weight %.3f\n", minimise(loss, nil))
	// Output: weight [1.099]
}

// Two agents pull x towards points whose mean is (3, 4, −0.5), under each kind of regulariser.
func ExampleRegularizer() {
	identity := mat.NewDiagDense(3, []float64{1, 1, 1})
	pull, err := objective.NewQuadratic([]mat.Symmetric{identity, identity}, mat.NewDense(2, 3, []float64{2, 8, 0, 4, 0, -1}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("none   %.2f\n", minimise(pull, nil))
	fmt.Printf("l1     %.2f\n", minimise(pull, objective.L1(1)))
	fmt.Printf("box    %.2f\n", minimise(pull, objective.Box{Lower: []float64{0}, Upper: []float64{3.5}}))
	fmt.Printf("groups %.2f\n", minimise(pull, objective.GroupLasso{Weight: 1, Groups: [][]int{{0, 1}}}))
	// Output:
	// none   [3.00 4.00 -0.50]
	// l1     [2.00 3.00 0.00]
	// box    [3.00 3.50 0.00]
	// groups [2.40 3.20 -0.50]
}
