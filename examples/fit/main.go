// Fit trains a logistic model on a file with six agents in a ring, and scores it.
//
//	go run ./fit pumps.csv
//
// The rows of pumps.csv are made up.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/model"
)

const agents = 6

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: fit FILE")
	}
	if err := run(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func run(path string) error {
	data, err := dataset.Load(path, dataset.Options{})
	if err != nil {
		return err
	}
	loss, err := objective.NewLinear(data.X, data.Y, objective.LinearOptions{Agents: agents, L2: 1e-2, Intercept: true})
	if err != nil {
		return err
	}
	ring, err := gossip.Generate("ring", agents, 0)
	if err != nil {
		return err
	}
	network, err := gossip.NewNetwork(ring, gossip.Laplacian)
	if err != nil {
		return err
	}
	problem := algo.Problem{Smooth: loss, Network: network}
	result, err := algo.Solve(context.Background(), problem, algo.Settings{Tolerance: 1e-12})
	if err != nil {
		return err
	}
	fmt.Printf("%s at %.6f, certified: %t\n", result.Status, result.Objective, result.Certified)
	fmt.Printf("weights %.2f, intercept %.1f\n", result.X, result.Intercept)

	fitted, err := model.New(data, problem, result)
	if err != nil {
		return err
	}
	margins, err := fitted.Margins(data)
	if err != nil {
		return err
	}
	score, err := fitted.Score(data)
	if err != nil {
		return err
	}
	fmt.Printf("%d of %d labels right; the first row is %s\n", score.Correct, score.Rows, fitted.Label(margins[0]))
	return nil
}
