package simd

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

// exactSigmoid works in 160 bits: a Taylor series on x/2²⁰, squared 20 times.
func exactSigmoid(x float64) *big.Float {
	const halvings = 20
	number := func(v float64) *big.Float { return big.NewFloat(v).SetPrec(160) }
	small, term, exp := number(math.Ldexp(-x, -halvings)), number(1), number(1)
	for n := 1.0; n < 12; n++ {
		exp.Add(exp, term.Quo(term.Mul(term, small), number(n)))
	}
	for range halvings {
		exp.Mul(exp, exp)
	}
	return exp.Quo(number(1), exp.Add(exp, number(1)))
}

func TestSigmoidIsWithinFourUlp(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	x := []float64{0, 1e-300, -1e-300, -708, 36, 38, 708, math.Ln2 / 2, -math.Ln2 / 2}
	for range 5000 {
		x = append(x, rng.NormFloat64(), 10*rng.NormFloat64(), -708*rng.Float64())
	}
	exact := make([]*big.Float, len(x))
	for i := range x {
		exact[i] = exactSigmoid(x[i])
	}
	for _, s := range Available() {
		got, worst := make([]float64, len(x)), 0.0
		s.Sigmoid(got, x)
		for i := range x {
			miss := new(big.Float).Sub(exact[i], big.NewFloat(got[i]))
			ulps, _ := miss.SetMantExp(miss, 53-exact[i].MantExp(nil)).Float64()
			if worst = max(worst, math.Abs(ulps)); !(worst <= 4) {
				t.Fatalf("%s: sigmoid(%v) is off by %.2f ulp", s.Tier, x[i], ulps)
			}
		}
		t.Logf("%s: at most %.2f ulp", s.Tier, worst)
	}
}

func TestSigmoidAtTheExtremes(t *testing.T) {
	x := []float64{800, -800, math.MaxFloat64, -math.MaxFloat64, math.Inf(1), math.Inf(-1), math.Copysign(0, -1), math.NaN()}
	want := []float64{1, 0, 1, 0, 1, 0, 0.5, math.NaN()}
	for _, s := range Available() {
		got := make([]float64, len(x))
		s.Sigmoid(got, x)
		for i := range x {
			if got[i] != want[i] && (!math.IsNaN(got[i]) || !math.IsNaN(want[i])) {
				t.Errorf("%s: sigmoid(%v) = %v, want %v", s.Tier, x[i], got[i], want[i])
			}
		}
	}
}

func TestLogisticLossKeepsItsDigits(t *testing.T) {
	for _, s := range Available() {
		for _, margin := range []float64{-600, -40, -1, 0, 3, 800} {
			z, signs := make([]float64, MaxLossRows), make([]float64, MaxLossRows)
			for i := range z {
				z[i], signs[i] = margin, 1
			}
			var hinges, products [Line]float64
			s.LogisticLoss(hinges[:], products[:], z, signs)
			var got float64
			for lane := range Line {
				got += hinges[lane] + math.Log1p(products[lane])
			}
			want := MaxLossRows * (max(margin, 0) + math.Log1p(math.Exp(-math.Abs(margin))))
			if !(math.Abs(got-want) <= 1e-13*want) {
				t.Errorf("%s: loss at margin %v is %v, want %v", s.Tier, margin, got, want)
			}
		}
	}
}

// A NaN that a prox hid would let a diverged run pass for a sparse answer.
func TestSoftThresholdKeepsNaN(t *testing.T) {
	for _, s := range Available() {
		x := []float64{math.NaN(), 0.5, -3}
		s.SoftThreshold(x, nil, 1)
		if !math.IsNaN(x[0]) || x[1] != 0 || x[2] != -2 {
			t.Errorf("%s: got %v", s.Tier, x)
		}
	}
}
