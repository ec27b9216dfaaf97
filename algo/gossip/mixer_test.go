package gossip

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func chebyshevT(k int, x float64) float64 {
	if math.Abs(x) <= 1 {
		return math.Cos(float64(k) * math.Acos(x))
	}
	return math.Pow(math.Copysign(1, x), float64(k)) * math.Cosh(float64(k)*math.Acosh(math.Abs(x)))
}

// definedFactor is p's value at the eigenvalue lambda, by the mixers' definitions.
func definedFactor(p Polynomial, lambda2, lambda float64) float64 {
	switch p.Mixer {
	case Plain:
		return math.Pow(lambda, float64(p.Rounds))
	case FastMix:
		s := math.Sqrt(1 - lambda2*lambda2)
		e, current, previous := (1-s)/(1+s), 1.0, 1.0
		for range p.Rounds {
			current, previous = (1+e)*lambda*current-e*previous, current
		}
		return current
	case Fitted:
		return p.Centre + (1-p.Centre)*definedFactor(Polynomial{Mixer: Chebyshev, Rounds: p.Rounds}, lambda2, lambda)
	}
	if lambda2 < 1e-12 {
		return lambda
	}
	return chebyshevT(p.Rounds, 2*lambda/lambda2-1) / chebyshevT(p.Rounds, 2/lambda2-1)
}

// eachMixing runs test with W's eigenvectors, and with the factor by which p
// should multiply each. Agreement comes last.
func eachMixing(t *testing.T, test func(t *testing.T, n *Network, p Polynomial, vectors *mat.Dense, factors []float64)) {
	const agents = 36
	for _, spec := range []string{"ring", "grid", "star", "barbell", "random:0.15", "random:0.9", "complete"} {
		for _, weights := range []Weights{Laplacian, Metropolis} {
			n := weightedBy(t, generated(t, spec, agents, 1), weights)
			var eigen mat.EigenSym
			if !eigen.Factorize(mat.NewSymDense(agents, mat.DenseCopyOf(n.Matrix()).RawMatrix().Data), true) {
				t.Fatal("no eigenvalues")
			}
			var vectors mat.Dense
			eigen.VectorsTo(&vectors)
			values := eigen.Values(nil)
			for _, mixer := range []Mixer{Plain, FastMix, Chebyshev, Fitted} {
				for _, rounds := range []int{1, 2, 3, 7, 40} {
					p := Polynomial{Mixer: mixer, Rounds: rounds, Centre: 0.2}
					factors := make([]float64, agents)
					for i, lambda := range values {
						factors[i] = definedFactor(p, values[agents-2], lambda)
					}
					t.Run(fmt.Sprintf("%s/%s/%s/%d", spec, weights, mixer, rounds), func(t *testing.T) {
						test(t, n, p, &vectors, factors)
					})
				}
			}
		}
	}
}

func TestMixersMatchTheirDefinitions(t *testing.T) {
	eachMixing(t, func(t *testing.T, n *Network, p Polynomial, vectors *mat.Dense, factors []float64) {
		r, err := n.Recurrence(p)
		if err != nil {
			t.Fatal(err)
		}
		var want mat.Dense
		want.Mul(vectors, mat.NewDiagDense(len(factors), factors))
		got := mat.DenseCopyOf(vectors)
		r.Apply(got, got)
		if !mat.EqualApprox(got, &want, 1e-9) {
			t.Error("W's eigenvectors are not scaled by the polynomial")
		}
		if last := len(factors) - 1; !mat.EqualApprox(got.ColView(last), vectors.ColView(last), 1e-11) {
			t.Error("agents that agree are moved")
		}
	})
}

func TestRangeBoundsEveryDisagreement(t *testing.T) {
	eachMixing(t, func(t *testing.T, n *Network, p Polynomial, _ *mat.Dense, factors []float64) {
		const slack = 1e-9
		low, high := n.Range(p)
		for _, factor := range factors[:len(factors)-1] {
			if !(factor >= low-slack && factor <= high+slack) {
				t.Fatalf("the factor %v is outside [%v, %v]", factor, low, high)
			}
		}
		if slowest := factors[len(factors)-2]; math.Abs(high-slowest) > slack {
			t.Errorf("the upper bound is %v, but λ₂ has the factor %v", high, slowest)
		}
	})
}

func TestChebyshevOfHighDegreeGivesTheMean(t *testing.T) {
	n, p := weightedBy(t, generated(t, "ring", 8, 1), Laplacian), Polynomial{Mixer: Chebyshev, Rounds: 5000}
	r, err := n.Recurrence(p)
	if err != nil {
		t.Fatal(err)
	}
	x := mat.NewDense(8, 1, []float64{16, 0, 0, 0, 0, 0, 0, 0})
	r.Apply(x, x)
	if !mat.EqualApprox(x, mat.NewDense(8, 1, []float64{2, 2, 2, 2, 2, 2, 2, 2}), 1e-10) {
		t.Errorf("x = %v", x.RawMatrix().Data)
	}
	if low, high := n.Range(p); low != 0 || high != 0 {
		t.Errorf("Range = %v, %v", low, high)
	}
}

func TestRecurrenceRefusesBadPolynomials(t *testing.T) {
	n := weightedBy(t, generated(t, "ring", 5, 1), Laplacian)
	for want, p := range map[string]Polynomial{
		"not 0":                {Mixer: Plain},
		"not -1":               {Mixer: Plain, Rounds: -1},
		"not 2000000000":       {Mixer: Plain, Rounds: 2e9},
		`unknown mixer "fast"`: {Mixer: "fast", Rounds: 1},
		"centre is 1":          {Mixer: Fitted, Rounds: 1, Centre: 1},
		"centre is -1":         {Mixer: Fitted, Rounds: 1, Centre: -1},
		"centre is NaN":        {Mixer: Fitted, Rounds: 1, Centre: math.NaN()},
	} {
		_, err := n.Recurrence(p)
		checkRefusal(t, err, want)
	}
}
