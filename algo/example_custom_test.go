package algo_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/kernels"
	"github.com/mudag-go/mudag/sparse"
)

// exactDiffusion is u = x − ηG(x);  x⁺ = W(x + u − u⁻).
type exactDiffusion struct {
	*algo.Agents
	x, g, u *mat.Dense
}

func (m *exactDiffusion) Start(x0 []float64) {
	m.Fill(m.x, x0)
	m.Fill(m.u, x0)
}

func (m *exactDiffusion) Step() {
	m.Gradients(m.g, m.x)
	m.Set(m.g, kernels.Term{Scale: 1, Matrix: m.x}, kernels.Term{Scale: -m.StepSize(), Matrix: m.g})
	m.Mix(m.x, kernels.Term{Scale: 1, Matrix: m.x}, kernels.Term{Scale: 1, Matrix: m.g}, kernels.Term{Scale: -1, Matrix: m.u})
	m.u, m.g = m.g, m.u
}

func (m *exactDiffusion) State() *mat.Dense { return m.x }

func (m *exactDiffusion) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.u} }

// A method of your own is counted, guarded and stopped like those built in.
func ExampleCustom() {
	custom := &algo.Custom{
		Name: "exact-diffusion",
		New: func(a *algo.Agents) algo.Rule {
			return &exactDiffusion{Agents: a, x: a.NewState(), g: a.NewState(), u: a.NewState()}
		},
		DefaultStepSize: func(c objective.Constants) float64 { return 1 / c.M },
	}

	rows, _ := sparse.FromMatrix(mat.NewDense(3, 2, []float64{1, 0, 0, 1, 1, 1}))
	loss, _ := objective.NewLinear(rows, []float64{2, -1, 1}, objective.LinearOptions{Loss: objective.Squared, Agents: 3, L2: 1.0 / 3})
	path, _ := gossip.Generate("path", 3, 0)
	network, _ := gossip.NewNetwork(path, gossip.Laplacian)

	result, err := algo.Solve(context.Background(), algo.Problem{Smooth: loss, Network: network}, algo.Settings{Custom: custom, Tolerance: 1e-12})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %s at %.3f\n", result.Plan.Method, result.Status, result.X)
	fmt.Println("rounds a step:", result.Cost.Rounds/int64(result.Steps))
	// Output:
	// exact-diffusion converged at [1.125 -0.375]
	// rounds a step: 1
}
