package workload

import (
	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
)

// The paper's setting, with the rounds that it needs at a gap of 0.05.
const (
	Agents = 100
	Rounds = 7
	Ridge  = 1e-3
	Lasso  = 1e-4
)

// LoadNetwork reads an edge list and gives it Laplacian weights.
func LoadNetwork(path string) (*gossip.Network, error) {
	edges, err := dataset.LoadEdges(path)
	if err != nil {
		return nil, err
	}
	graph, err := gossip.NewGraph(len(edges.Nodes), edges.Pairs)
	if err != nil {
		return nil, err
	}
	return gossip.NewNetwork(graph, gossip.Laplacian)
}

// Problem returns ridge logistic regression on data, split over the network.
func Problem(data *dataset.Data, network *gossip.Network) (algo.Problem, error) {
	smooth, err := objective.NewLinear(data.X, data.Y, objective.LinearOptions{Agents: network.Agents(), L2: Ridge})
	if err != nil {
		return algo.Problem{}, err
	}
	return algo.Problem{Smooth: smooth, Network: network}, nil
}

// Settings leaves the solver no choice that would change a step's work. The
// tolerance keeps the stopping test running, and takes hundreds of steps to meet.
func Settings(method algo.Method, threads int) algo.Settings {
	return algo.Settings{
		Method: method, Mixer: gossip.FastMix, RoundsPerMix: Rounds, Precondition: algo.NoPreconditioner,
		Tolerance: 1e-14, Threads: threads,
	}
}

// ProductFlops counts the arithmetic of W·X for an X of that width.
func ProductFlops(network *gossip.Network, cols int) float64 {
	return 2 * float64(network.Matrix().NNZ()) * float64(cols)
}

// MixFlops counts the arithmetic of FastMix: in each round a product, and a
// multiple of the previous iterate.
func MixFlops(network *gossip.Network, cols int) float64 {
	return Rounds * (ProductFlops(network, cols) + 2*float64(network.Agents())*float64(cols))
}

// StepFlops counts a step's gradients, mixes and vector updates.
func StepFlops(method algo.Method, data *dataset.Data, network *gossip.Network) float64 {
	const updatesPerEntry = 8
	_, cols := data.X.Dims()
	mixes := 1.0
	if method == algo.ProxMudag {
		mixes = 2
	}
	return GradientFlops(data.X) + mixes*MixFlops(network, cols) + updatesPerEntry*float64(network.Agents())*float64(cols)
}
