package cluster_test

import (
	"context"
	"fmt"
	"log"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
)

// Built with -tags mpi, this prints the same under "mpirun -np 3" as alone.
func Example() {
	c, err := cluster.Join()
	check(err)
	part, err := c.Load("../../examples/pumps.csv", cluster.LoadOptions{})
	check(err)
	loss, err := c.NewLinear(part.X, part.Y, objective.LinearOptions{AgentRows: part.AgentRows, L2: 1e-2, Intercept: true})
	check(err)
	ring, err := gossip.Generate("ring", part.Agents, 0)
	check(err)
	network, err := gossip.NewNetwork(ring, gossip.Laplacian)
	check(err)
	result, err := algo.Solve(context.Background(), algo.Problem{Smooth: loss, Network: network, Cluster: c}, algo.Settings{})
	check(err)
	if c.Rank() == 0 {
		fmt.Printf("%d rows on %d agents: %s at %.6f\n", loss.Rows(), part.Agents, result.Status, result.Objective)
	}
	c.Close()
	// Output: 60 rows on 6 agents: converged at 0.367718
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
