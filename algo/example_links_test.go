package algo_test

import (
	"context"
	"fmt"
	"log"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
)

// Each agent on a ring can talk to only one neighbour at a time, so no round's graph is connected.
func ExampleLinks() {
	const agents = 8
	var turns [2][][2]int
	for i := range agents {
		turns[i%2] = append(turns[i%2], [2]int{i, (i + 1) % agents})
	}
	links := &algo.Links{Bits: 8, Edges: func(round int64) [][2]int { return turns[round%2] }}

	data := dataset.Sample(1)
	loss, _ := objective.NewLinear(data.X, data.Y, objective.LinearOptions{Agents: agents, L2: 1e-3})
	ring, _ := gossip.Generate("ring", agents, 0) // it has the edges of all rounds
	network, _ := gossip.NewNetwork(ring, gossip.Laplacian)
	result, err := algo.Solve(context.Background(), algo.Problem{Smooth: loss, Network: network, Links: links}, algo.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at %.6f, with %d exact sums in the steps\n", result.Status, result.Objective, result.Cost.Averages)
	// Output: converged at 0.330787, with 0 exact sums in the steps
}
