package algo_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/sparse"
)

// huberLoss is the squared loss for residuals up to width, and straight beyond.
type huberLoss struct{ width float64 }

func (h huberLoss) Value(margin, label float64) float64 {
	slope := h.Slope(margin, label)
	return slope * (margin - label - slope/2)
}

func (h huberLoss) Slope(margin, label float64) float64 {
	return max(-h.width, min(margin-label, h.width))
}

func (h huberLoss) Curvature(margin, label float64) float64 {
	if math.Abs(margin-label) > h.width {
		return 0
	}
	return 1
}

// A loss of your own needs its value, slope and curvature at one margin. Huber's finds the
// line y = 2t + 1, though one label is far off.
func Example_huber() {
	times, labels := make([]float64, 40), make([]float64, 40)
	for i := range times {
		times[i] = float64(i)
		labels[i] = 2*times[i] + 1
	}
	labels[20] = 5000
	rows, err := sparse.FromMatrix(mat.NewDense(len(times), 1, times))
	if err != nil {
		log.Fatal(err)
	}
	smooth, err := objective.NewLinear(rows, labels, objective.LinearOptions{Family: huberLoss{width: 0.1}, Agents: 4, Intercept: true})
	if err != nil {
		log.Fatal(err)
	}
	ring, err := gossip.Generate("ring", 4, 1)
	if err != nil {
		log.Fatal(err)
	}
	network, err := gossip.NewNetwork(ring, gossip.Laplacian)
	if err != nil {
		log.Fatal(err)
	}
	result, err := algo.Solve(context.Background(), algo.Problem{Smooth: smooth, Network: network}, algo.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: y = %.2f·t + %.2f\n", result.Status, result.X[0], result.Intercept)
	// Output: converged: y = 2.00·t + 1.00
}
