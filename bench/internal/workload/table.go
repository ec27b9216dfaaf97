// Package workload makes the benchmarks' inputs and counts the work in them.
package workload

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/kernels"
	"github.com/mudag-go/mudag/sparse"
)

// Shape describes a table to generate.
type Shape struct {
	Rows, Cols int
	// Density is the expected share of non-zeros.
	Density float64
	// Skew makes early columns commoner, as in real data: column j's share of
	// the entries falls as 1/(j+10)^Skew.
	Skew float64
	// Binary makes every non-zero 1. Otherwise they are uniform in (0, 1].
	Binary bool
}

// Generate returns the same table for the same shape, with labels of ±1.
func (s Shape) Generate() (*dataset.Data, error) {
	random := rand.New(rand.NewPCG(1, 2))
	chances := s.columnChances()
	expected := int(1.01 * s.Density * float64(s.Rows) * float64(s.Cols))
	starts, indices, values := make([]int, s.Rows+1), make([]int32, 0, expected), make([]float64, 0, expected)
	labels := make([]float64, s.Rows)
	for i := range labels {
		for j, chance := range chances {
			draw := 1 - random.Float64()
			if draw > chance {
				continue
			}
			value := draw / chance
			if s.Binary {
				value = 1
			}
			indices, values = append(indices, int32(j)), append(values, value)
		}
		starts[i+1], labels[i] = len(values), -1
		if random.IntN(4) == 0 {
			labels[i] = 1
		}
	}
	x, err := sparse.NewCSR(s.Rows, s.Cols, starts, indices, values)
	if err != nil {
		return nil, err
	}
	return &dataset.Data{X: x, Y: labels}, nil
}

func (s Shape) columnChances() []float64 {
	chances, total := make([]float64, s.Cols), 0.0
	for j := range chances {
		chances[j] = math.Pow(float64(j+10), -s.Skew)
		total += chances[j]
	}
	for j := range chances {
		chances[j] = min(1, s.Density*float64(s.Cols)*chances[j]/total)
	}
	return chances
}

// Starts deals rows out to agents in order, as evenly as can be.
func Starts(rows, agents int) []int {
	starts := make([]int, agents+1)
	for i := range starts {
		starts[i], _ = ranks.Block(rows, i, agents)
	}
	return starts
}

// Batch packs data with labels of ±1 for the logistic loss.
func Batch(data *dataset.Data, agents int) (*kernels.Batch, error) {
	part, err := data.Deal(dataset.DealOptions{Agents: agents})
	if err != nil {
		return nil, err
	}
	return kernels.NewBatch(part.X, part.Y, part.AgentRows, kernels.BatchOptions{})
}

// Points returns a seeded point for each agent, of about unit length.
func Points(agents, cols int) *mat.Dense {
	random := rand.New(rand.NewPCG(3, 4))
	x := mat.NewDense(agents, cols, nil)
	x.Apply(func(int, int, float64) float64 { return random.NormFloat64() / math.Sqrt(float64(cols)) }, x)
	return x
}

// GradientFlops counts a multiplication and an addition for each entry in Ax,
// and again in Aᵀr. It leaves the sigmoid out.
func GradientFlops(a *sparse.CSR) float64 { return 4 * float64(a.NNZ()) }
