package main

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/bench/internal/workload"
)

// gossipJob is one product W·X, or a whole FastMix.
func gossipJob(kind jobKind, graph string, cols int) func(*suite) (*job, error) {
	return func(s *suite) (*job, error) {
		network, err := s.network(graph)
		if err != nil {
			return nil, err
		}
		polynomial := gossip.Polynomial{Mixer: gossip.Plain, Rounds: 1}
		if kind == mixKind {
			polynomial = gossip.Polynomial{Mixer: gossip.FastMix, Rounds: workload.Rounds}
		}
		recurrence, err := network.Recurrence(polynomial)
		if err != nil {
			return nil, err
		}
		agents := network.Agents()
		w, x, j := mat.DenseCopyOf(network.Matrix()), workload.Points(agents, cols), newJob(kind, agents, cols)
		j.addNetwork(network)
		j.floats["w.rows"], j.floats["x"] = w.RawMatrix().Data, x.RawMatrix().Data
		j.bytes, j.units = 2*8*float64(agents*cols), float64(polynomial.Rounds)
		j.contenders = []*contender{kernel(mudag, "Recurrence.Apply", x, func(dst *mat.Dense) { recurrence.Apply(dst, x) })}
		if kind == mixKind {
			j.flops = workload.MixFlops(network, cols)
			j.contenders = append(j.contenders, kernel(gonum, "Gemm", x, gonumFastMix(w, x, momentum(network))))
			return j, nil
		}
		// With equal weights, a row is also the sum of all rows less the absent ones.
		absent := agents*agents - network.Matrix().NNZ()
		j.flops = min(workload.ProductFlops(network, cols), 2*float64(absent+2*agents)*float64(cols))
		j.contenders = append(j.contenders,
			kernel(mudag, "CSR.MulTo", x, func(dst *mat.Dense) { network.Matrix().MulTo(dst, x) }),
			kernel(gonum, "Gemm", x, func(dst *mat.Dense) { dst.Mul(w, x) }))
		return j, nil
	}
}

func (j *job) addNetwork(network *gossip.Network) {
	j.addCSR("w", network.Matrix())
	j.numbers["rounds"], j.numbers["momentum"] = workload.Rounds, momentum(network)
}

func momentum(network *gossip.Network) float64 {
	lambda2 := 1 - network.Gap()
	s := math.Sqrt(1 - lambda2*lambda2)
	return (1 - s) / (1 + s)
}

func gonumFastMix(w, x *mat.Dense, e float64) func(*mat.Dense) {
	spare := mat.DenseCopyOf(x)
	return func(dst *mat.Dense) {
		current, buffers := x, [2]*mat.Dense{spare, dst}
		for k := range workload.Rounds {
			next := buffers[(workload.Rounds-k)%2]
			if k < 2 {
				next.Copy(x)
			}
			blas64.Gemm(blas.NoTrans, blas.NoTrans, 1+e, w.RawMatrix(), current.RawMatrix(), -e, next.RawMatrix())
			current = next
		}
	}
}
