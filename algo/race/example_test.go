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

// heavyBall is x⁺ = W(x − ηs + (x − x⁻)/2), where s tracks the gradients g.
type heavyBall struct {
	*algo.Agents
	x, before, s, g *mat.Dense
}

func times(scale float64, state *mat.Dense) kernels.Term {
	return kernels.Term{Scale: scale, Matrix: state}
}

func (m *heavyBall) Start(x0 []float64) {
	m.Fill(m.x, x0)
	m.Fill(m.before, x0)
	m.Gradients(m.g, m.x)
	m.Set(m.s, times(1, m.g))
}

func (m *heavyBall) Step() {
	m.Mix(m.before, times(1.5, m.x), times(-0.5, m.before), times(-m.StepSize(), m.s))
	m.x, m.before = m.before, m.x
	m.Set(m.s, times(1, m.s), times(-1, m.g))
	m.Gradients(m.g, m.x)
	m.Mix(m.s, times(1, m.s), times(1, m.g))
}

func (m *heavyBall) State() *mat.Dense { return m.x }

func (m *heavyBall) Carried() []*mat.Dense { return []*mat.Dense{m.x, m.before, m.s, m.g} }

// A rule of your own is tuned and counted like those built in. BuiltIn lists them all.
func Example() {
	own := race.Entry{Settings: algo.Settings{Custom: &algo.Custom{
		Name: "heavy-ball",
		New: func(a *algo.Agents) algo.Rule {
			return &heavyBall{a, a.NewState(), a.NewState(), a.NewState(), a.NewState()}
		},
		DefaultStepSize: func(c objective.Constants) float64 { return 1 / c.M },
	}}}

	rows, _ := sparse.FromMatrix(mat.NewDense(4, 2, []float64{1, 0, 0, 1, 1, 1, 2, -1}))
	loss, _ := objective.NewLinear(rows, []float64{2, -1, 1, 3}, objective.LinearOptions{Loss: objective.Squared, Agents: 4, L2: 0.1})
	path, _ := gossip.Generate("path", 4, 0)
	network, _ := gossip.NewNetwork(path, gossip.Laplacian)

	course := race.Course{Problem: algo.Problem{Smooth: loss, Network: network}}
	extra := race.Entry{Settings: algo.Settings{Method: algo.EXTRA}}
	newton := race.Entry{Settings: algo.Settings{Method: algo.Newton}}
	result, err := course.Run(context.Background(), extra, newton, own)
	if err != nil {
		log.Fatal(err)
	}
	for _, run := range result.Runs {
		fmt.Printf("%s: %s in %d rounds, which take %.2f s at 50 ms and 100 Mbit/s\n",
			run.Name, run.Outcome, run.Traffic.Rounds, run.Traffic.Seconds(50*time.Millisecond, 100e6/8))
	}
	// Output:
	// extra: reached in 66 rounds, which take 3.30 s at 50 ms and 100 Mbit/s
	// newton: reached in 8 rounds, which take 0.40 s at 50 ms and 100 Mbit/s
	// heavy-ball: reached in 84 rounds, which take 4.20 s at 50 ms and 100 Mbit/s
}
