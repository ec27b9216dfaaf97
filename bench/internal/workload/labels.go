package workload

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/sparse"
)

// WithCounts returns a's rows with seeded counts from a Poisson model, about 2 on average.
func WithCounts(a *sparse.CSR) *dataset.Data {
	const centre, spread, greatest = 0.5, 0.7, 5
	random := rand.New(rand.NewPCG(5, 6))
	counts := margins(a, random, spread)
	for i, z := range counts {
		counts[i] = distuv.Poisson{Lambda: math.Exp(min(centre+z, greatest)), Src: random}.Rand()
	}
	return &dataset.Data{X: a, Y: counts}
}

// WithClasses returns a's rows with seeded classes from a multinomial model, numbered from 0.
func WithClasses(a *sparse.CSR, classes int) *dataset.Data {
	const spread = 2
	rows, _ := a.Dims()
	random, labels, best := rand.New(rand.NewPCG(7, 8)), make([]float64, rows), make([]float64, rows)
	for class := range classes {
		for i, z := range margins(a, random, spread) {
			// The greatest margin plus Gumbel noise is a draw from the softmax.
			if z -= math.Log(random.ExpFloat64()); class == 0 || z > best[i] {
				labels[i], best[i] = float64(class), z
			}
		}
	}
	return &dataset.Data{X: a, Y: labels}
}

// margins returns those of a random point, with mean 0 and that standard deviation.
func margins(a *sparse.CSR, random *rand.Rand, spread float64) []float64 {
	rows, cols := a.Dims()
	x, z := make([]float64, cols), make([]float64, rows)
	for j := range x {
		x[j] = random.NormFloat64()
	}
	for i := range z {
		indices, values := a.Row(i)
		for k, j := range indices {
			z[i] += values[k] * x[j]
		}
	}
	mean, deviation := stat.MeanStdDev(z, nil)
	floats.AddConst(-mean, z)
	floats.Scale(spread/deviation, z)
	return z
}
