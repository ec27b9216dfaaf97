package race_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/algo/race"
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

// A rule of your own is tuned and counted like all those built in.
func Example() {
	own := race.Entry{Settings: algo.Settings{Custom: &algo.Custom{
		Name: "exact-diffusion",
		New: func(a *algo.Agents) algo.Rule {
			return &exactDiffusion{Agents: a, x: a.NewState(), g: a.NewState(), u: a.NewState()}
		},
		DefaultStepSize: func(c objective.Constants) float64 { return 1 / c.M },
	}}}

	rows, _ := sparse.FromMatrix(mat.NewDense(4, 2, []float64{1, 0, 0, 1, 1, 1, 2, -1}))
	loss, _ := objective.NewLinear(rows, []float64{2, -1, 1, 3}, objective.LinearOptions{Loss: objective.Squared, Agents: 4, L2: 0.1})
	path, _ := gossip.Generate("path", 4, 0)
	network, _ := gossip.NewNetwork(path, gossip.Laplacian)

	course := race.Course{Problem: algo.Problem{Smooth: loss, Network: network}}
	result, err := course.Run(context.Background(), append(race.BuiltIn(), own)...)
	if err != nil {
		log.Fatal(err)
	}
	for _, run := range result.Runs {
		if run.Name == "exact-diffusion" || run.Name == "extra" || run.Name == "newton" {
			fmt.Printf("%s: %s in %d rounds, which take %.2f s at 50 ms and 100 Mbit/s\n",
				run.Name, run.Outcome, run.Traffic.Rounds, run.Traffic.Seconds(50*time.Millisecond, 100e6/8))
		}
	}
	// Output:
	// extra: reached in 66 rounds, which take 3.30 s at 50 ms and 100 Mbit/s
	// newton: reached in 8 rounds, which take 0.40 s at 50 ms and 100 Mbit/s
	// exact-diffusion: reached in 42 rounds, which take 2.10 s at 50 ms and 100 Mbit/s
}
