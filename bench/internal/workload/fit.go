package workload

import (
	"context"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/defaults"
)

// A Model is what to fit. Its methods do all that lies between a table in memory
// and the answer, on one thread and the default graph.
type Model struct {
	Loss      objective.Loss
	Intercept bool
	L1, L2    float64
}

func (m Model) problem(data *dataset.Data) (algo.Problem, error) {
	smooth, err := objective.NewLinear(data.X, data.Y, objective.LinearOptions{Loss: m.Loss, Intercept: m.Intercept, Agents: Agents, L2: m.L2})
	if err != nil {
		return algo.Problem{}, err
	}
	graph, err := gossip.Generate(defaults.Graph, Agents, defaults.Seed)
	if err != nil {
		return algo.Problem{}, err
	}
	network, err := gossip.NewNetwork(graph, gossip.Laplacian)
	problem := algo.Problem{Smooth: smooth, Network: network}
	if m.L1 > 0 {
		problem.Regularizer = objective.L1(m.L1)
	}
	return problem, err
}

// Fit fits the model.
func (m Model) Fit(ctx context.Context, data *dataset.Data, method algo.Method, tolerance float64) (*algo.Result, error) {
	problem, err := m.problem(data)
	if err != nil {
		return nil, err
	}
	return algo.Solve(ctx, problem, algo.Settings{Method: method, Tolerance: tolerance, Threads: 1})
}

// Path fits a model without an L1 at each of those l1 weights, or at the default ones.
func (m Model) Path(ctx context.Context, data *dataset.Data, l1 []float64, method algo.Method, tolerance float64) (*algo.PathResult, error) {
	problem, err := m.problem(data)
	if err != nil {
		return nil, err
	}
	return algo.SolvePath(ctx, problem, algo.PathSettings{L1: l1, Solver: algo.Settings{Method: method, Tolerance: tolerance, Threads: 1}})
}
