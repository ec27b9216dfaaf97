package algo_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/sparse"
)

// Twenty agents on a ring fit a logistic model, each from its own rows.
func ExampleSolve() {
	data := dataset.Sample(1)
	loss, _ := objective.NewLinear(data.X, data.Y, objective.LinearOptions{Agents: 20, L2: 1e-3})
	ring, _ := gossip.Generate("ring", 20, 0)
	network, _ := gossip.NewNetwork(ring, gossip.Laplacian)

	result, err := algo.Solve(context.Background(), algo.Problem{Smooth: loss, Network: network}, algo.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at %.6f, certified: %v\n", result.Status, result.Objective, result.Certified)
	// Output: converged at 0.330787, certified: true
}

// Three agents fit non-negative least squares, one step at a time.
func ExampleSolver() {
	rows, _ := sparse.FromMatrix(mat.NewDense(3, 2, []float64{1, 0, 0, 1, 1, 1}))
	loss, _ := objective.NewLinear(rows, []float64{2, -1, 1}, objective.LinearOptions{Loss: objective.Squared, Agents: 3})
	path, _ := gossip.Generate("path", 3, 0)
	network, _ := gossip.NewNetwork(path, gossip.Laplacian)
	problem := algo.Problem{Smooth: loss, Regularizer: objective.Box{Lower: []float64{0}}, Network: network}

	solver, err := algo.NewSolver(problem, algo.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	defer solver.Close()
	fmt.Printf("%.3f at the start\n", solver.Progress().Objective)
	for status := algo.Running; status == algo.Running; {
		status = solver.Step() // between steps, a caller may read State or Progress
	}
	fmt.Printf("%.3f at the end, with the agents at\n%.3f\n", solver.Progress().Objective, mat.Formatted(solver.State()))
	// Output:
	// 1.000 at the start
	// 0.250 at the end, with the agents at
	// ⎡1.500  0.000⎤
	// ⎢1.500  0.000⎥
	// ⎣1.500  0.000⎦
}

// lineProblem has three agents fit y = 2·x₁ − 0.5·x₂ by least squares, from two rows each.
func lineProblem() algo.Problem {
	rows, _ := sparse.FromMatrix(mat.NewDense(6, 2, []float64{1, 1, 1, -1, -1, 1, -1, -1, 1, 0, -1, 0}))
	labels := []float64{1.5, 2.5, -2.5, -1.5, 2.3, -1.7} // the last two are 0.3 too high
	loss, _ := objective.NewLinear(rows, labels, objective.LinearOptions{Loss: objective.Squared, Agents: 3})
	path, _ := gossip.Generate("path", 3, 0)
	network, _ := gossip.NewNetwork(path, gossip.Laplacian)
	return algo.Problem{Smooth: loss, Network: network}
}

// As the l1 weight falls, the features enter one by one.
func ExampleSolvePath() {
	path, err := algo.SolvePath(context.Background(), lineProblem(), algo.PathSettings{L1: []float64{3, 1, 0.1}})
	if err != nil {
		log.Fatal(err)
	}
	for _, point := range path.Points {
		fmt.Printf("γ = %.1f: %.2f\n", point.L1, point.X)
	}
	// Output:
	// γ = 3.0: [0.00 0.00]
	// γ = 1.0: [1.00 0.00]
	// γ = 0.1: [1.90 -0.35]
}

// Settings.Summary asks for standard errors. Package model adds names and tests.
func ExampleSummary() {
	result, err := algo.Solve(context.Background(), lineProblem(), algo.Settings{Summary: true})
	if err != nil {
		log.Fatal(err)
	}
	s := result.Summary
	fmt.Printf("%.3f ± %.3f on %v degrees of freedom\n", s.Estimates, s.StdErrors, s.DegreesOfFreedom)
	// Output: [2.000 -0.500] ± [0.087 0.106] on 4 degrees of freedom
}

// A run goes on from a checkpoint. With Settings.Checkpoint, Solve writes them itself.
func ExampleSolver_Save() {
	dir, err := os.MkdirTemp("", "checkpoint")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	file := filepath.Join(dir, "run.ckpt")

	settings := algo.Settings{Precondition: algo.NoPreconditioner}
	solver, err := algo.NewSolver(lineProblem(), settings)
	check(err)
	defer solver.Close()
	for range 3 {
		solver.Step()
	}
	check(solver.Save(file))

	settings.Resume, settings.Progress = file, func(p algo.Progress) {
		if p.Steps <= 4 {
			fmt.Println("going on with step", p.Steps)
		}
	}
	result, err := algo.Solve(context.Background(), lineProblem(), settings)
	check(err)
	fmt.Printf("%s at %.2f\n", result.Status, result.X)
	// Output:
	// going on with step 4
	// converged at [2.00 -0.50]
}

// Shift-and-invert finds the first principal component of a covariance C by
// solving (λI − C)x = v again and again, with λ just above C's top eigenvalue.
// Agent i knows only the covariance Cᵢ of its own rows, and λI − Cᵢ is indefinite.
func Example_shiftInvertPCA() {
	const agents, rows, dim, shift = 10, 20, 6, 4.6
	rng := rand.New(rand.NewPCG(1, 2))
	shifted, covariance := make([]mat.Symmetric, agents), mat.NewSymDense(dim, nil)
	for i := range shifted {
		sample := mat.NewDense(dim, rows, nil)
		sample.Apply(func(feature, _ int, _ float64) float64 { return rng.NormFloat64() * 2 / (1 + float64(feature)/5) }, sample)
		q := mat.NewSymDense(dim, nil)
		for j := range dim {
			q.SetSym(j, j, shift)
		}
		q.SymRankK(q, -1.0/rows, sample)
		shifted[i] = q
		covariance.SymRankK(covariance, 1.0/(agents*rows), sample)
	}
	ring, _ := gossip.Generate("ring", agents, 0)
	network, _ := gossip.NewNetwork(ring, gossip.Laplacian)
	b := mat.NewDense(agents, dim, nil)
	system, err := objective.NewQuadratic(shifted, b)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("some agents are not convex:", system.Constants().LocalMu < 0)

	v, settings := mat.NewVecDense(dim, []float64{1, 1, 1, 1, 1, 1}), algo.Settings{Tolerance: 1e-12}
	var steps []int
	for range 12 {
		b.Apply(func(_, j int, _ float64) float64 { return v.AtVec(j) }, b)
		system, _ = system.WithLinear(b)
		result, err := algo.Solve(context.Background(), algo.Problem{Smooth: system, Network: network}, settings)
		if err != nil {
			log.Fatal(err)
		}
		x := mat.NewVecDense(dim, result.X)
		v.ScaleVec(1/x.Norm(2), x)
		settings.Start, steps = result.X, append(steps, result.Steps)
	}
	fmt.Println("warm starts saved steps:", steps[len(steps)-1] < steps[0]/2)

	var eigen mat.EigenSym
	eigen.Factorize(covariance, false)
	variance := mat.Inner(v, covariance, v)
	fmt.Printf("variance %.4f, the top eigenvalue: %v\n", variance, math.Abs(variance-eigen.Values(nil)[dim-1]) < 1e-8)
	// Output:
	// some agents are not convex: true
	// warm starts saved steps: true
	// variance 4.2785, the top eigenvalue: true
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
