package bench

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/kernels"
)

func BenchmarkGradients(b *testing.B) {
	for _, t := range []table{likeA9a, likeW8a, realSparse, wideSparse, denseNarrow, denseMedium, denseWide} {
		b.Run(t.name, func(b *testing.B) {
			data := t.data(b)
			batch, err := workload.Batch(data, workload.Agents)
			check(b, err)
			agents, cols := batch.Dims()
			dst, x := mat.NewDense(agents, cols, nil), workload.Points(agents, cols)
			for b.Loop() {
				batch.Gradients(dst, x, nil)
			}
			reportRate(b, workload.GradientFlops(data.X), "GFLOP/s")
			if batch.Layout() == "dense" {
				reportRate(b, 8*float64(data.X.NNZ()), "GB/s")
			}
		})
	}
}

func BenchmarkProduct(b *testing.B) {
	for _, cols := range []int{123, 300, 8315} {
		b.Run(fmt.Sprintf("d=%d", cols), func(b *testing.B) {
			network := paperNetwork(b, "gap-0.05")
			dst, x := mat.NewDense(network.Agents(), cols, nil), workload.Points(network.Agents(), cols)
			for b.Loop() {
				network.Matrix().MulTo(dst, x)
			}
			reportRate(b, workload.ProductFlops(network, cols), "GFLOP/s")
		})
	}
}

func BenchmarkSigmoid(b *testing.B) {
	for _, n := range []int{325, 32_500} {
		b.Run(fmt.Sprintf("n=%d", n), func(b *testing.B) {
			dst, x := make([]float64, n), workload.Points(n, 1).RawMatrix().Data
			for b.Loop() {
				kernels.Sigmoid(dst, x)
			}
			reportRate(b, 16*float64(n), "GB/s")
		})
	}
}

func BenchmarkExp(b *testing.B) {
	const n = 2048
	dst, x := make([]float64, n), workload.Points(n, 1).RawMatrix().Data
	for name, kernel := range map[string]func(dst, x []float64){"exp": simd.Active.Exp, "softplus": simd.Active.Softplus} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				kernel(dst, x)
			}
			reportRate(b, n, "Gvalues/s")
		})
	}
}

func BenchmarkGossip(b *testing.B) {
	for _, c := range []struct {
		graph      string
		polynomial gossip.Polynomial
		flops      func(*gossip.Network, int) float64
	}{
		{"gap-0.05", gossip.Polynomial{Mixer: gossip.FastMix, Rounds: workload.Rounds}, workload.MixFlops},
		{"gap-0.05", gossip.Polynomial{Mixer: gossip.Plain, Rounds: 1}, workload.ProductFlops},
		{"gap-0.81", gossip.Polynomial{Mixer: gossip.Plain, Rounds: 1}, workload.ProductFlops},
	} {
		for _, cols := range []int{123, 300, 8315} {
			b.Run(fmt.Sprintf("%s/K=%d/d=%d", c.graph, c.polynomial.Rounds, cols), func(b *testing.B) {
				network := paperNetwork(b, c.graph)
				mix, err := network.Recurrence(c.polynomial)
				check(b, err)
				dst, x := mat.NewDense(network.Agents(), cols, nil), workload.Points(network.Agents(), cols)
				mix.Apply(dst, x) // the first call makes the scratch space
				for b.Loop() {
					mix.Apply(dst, x)
				}
				reportRate(b, c.flops(network, cols), "GFLOP/s")
			})
		}
	}
}
