package workload

import (
	"context"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/defaults"
)

// Fit does all that lies between a table in memory and its logistic model, on
// one thread and the default graph.
func Fit(ctx context.Context, data *dataset.Data, method algo.Method, l1, l2, tolerance float64) (*algo.Result, error) {
	smooth, err := objective.NewLinear(data.X, data.Y, objective.LinearOptions{Agents: Agents, L2: l2})
	if err != nil {
		return nil, err
	}
	graph, err := gossip.Generate(defaults.Graph, Agents, defaults.Seed)
	if err != nil {
		return nil, err
	}
	network, err := gossip.NewNetwork(graph, gossip.Laplacian)
	if err != nil {
		return nil, err
	}
	problem := algo.Problem{Smooth: smooth, Network: network}
	if l1 > 0 {
		problem.Regularizer = objective.L1(l1)
	}
	return algo.Solve(ctx, problem, algo.Settings{Method: method, Tolerance: tolerance, Threads: 1})
}
