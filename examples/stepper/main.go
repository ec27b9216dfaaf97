// Stepper drives the solver a step at a time, on a loss of its own and a gonum
// graph. Five sensors agree on a position, though one reading is far off.
package main

import (
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/graph/simple"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
)

const ridge = 0.01

// readings holds a point for each agent. As an objective.Smooth it is the
// pseudo-Huber distance to that point, plus a ridge.
type readings [][2]float64

func (r readings) Dims() (agents, dim int) { return len(r), 2 }

func (r readings) Value(agent int, x []float64) float64 {
	sum := 0.0
	for j, seen := range r[agent] {
		sum += math.Hypot(1, x[j]-seen) - 1 + ridge/2*x[j]*x[j]
	}
	return sum
}

func (r readings) Gradient(dst []float64, agent int, x []float64) {
	for j, seen := range r[agent] {
		dst[j] = (x[j]-seen)/math.Hypot(1, x[j]-seen) + ridge*x[j]
	}
}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	links := simple.NewUndirectedGraph()
	for _, link := range [][2]simple.Node{{0, 1}, {1, 2}, {2, 0}, {2, 3}, {3, 4}} {
		links.SetEdge(simple.Edge{F: link[0], T: link[1]})
	}
	graph, err := gossip.FromGonum(links)
	if err != nil {
		return err
	}
	network, err := gossip.NewNetwork(graph, gossip.Metropolis)
	if err != nil {
		return err
	}

	problem := algo.Problem{
		Smooth:  readings{{1.0, 2.1}, {0.9, 1.9}, {1.2, 2.0}, {1.1, 2.2}, {40, -30}},
		Network: network,
	}
	// Mu earns a certificate. The solver estimates the other constants.
	problem.Constants.Mu = ridge
	solver, err := algo.NewSolver(problem, algo.Settings{Tolerance: 1e-12})
	if err != nil {
		return err
	}
	defer solver.Close()

	fmt.Printf("start: objective %.4f\n", solver.Progress().Objective)
	for status := algo.Running; status == algo.Running; {
		status = solver.Step()
		// Draw, log or stop here: solver.State() has a row for each agent.
	}
	result := solver.Result()
	fmt.Printf("%s: objective %.4f, certified: %t\n", result.Status, result.Objective, result.Certified)
	fmt.Printf("mean %.3f, the far-off sensor %.3f\n", result.X, solver.State().RawRowView(4))
	return nil
}
