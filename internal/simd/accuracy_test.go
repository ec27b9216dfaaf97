package simd

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func number(v float64) *big.Float { return big.NewFloat(v).SetPrec(160) }

// exactExp works in 160 bits: a Taylor series on x/2²⁰, squared 20 times.
func exactExp(x float64) *big.Float {
	const halvings = 20
	small, term, exp := number(math.Ldexp(x, -halvings)), number(1), number(1)
	for n := 1.0; n < 12; n++ {
		exp.Add(exp, term.Quo(term.Mul(term, small), number(n)))
	}
	for range halvings {
		exp.Mul(exp, exp)
	}
	return exp
}

func exactSigmoid(x float64) *big.Float {
	exp := exactExp(-x)
	return exp.Quo(number(1), exp.Add(exp, number(1)))
}

// exactSoftplus corrects a guess by one of Newton's steps on exp(y) = 1 + exp(x).
func exactSoftplus(x float64) *big.Float {
	if x < -50 {
		return exactExp(x) // to 22 digits
	}
	guess := max(x, 0) + math.Log1p(math.Exp(-math.Abs(x)))
	y := exactExp(x)
	y.Quo(y.Add(y, number(1)), exactExp(guess))
	return y.Add(y.Sub(y, number(1)), number(guess))
}

func TestFunctionsAreWithinAFewUlp(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	x := []float64{0, 1e-300, -1e-300, -708, -744, -745.1, 36, 38, 708, 709.5, 709.78, math.Ln2 / 2, -math.Ln2 / 2}
	for range 2000 {
		x = append(x, rng.NormFloat64(), 10*rng.NormFloat64(), 709-1455*rng.Float64())
	}
	for name, f := range map[string]struct {
		exact  func(float64) *big.Float
		kernel func(*Set) func(dst, x []float64)
		ulps   float64
	}{
		"exp":      {exactExp, func(s *Set) func(dst, x []float64) { return s.Exp }, 2},
		"sigmoid":  {exactSigmoid, func(s *Set) func(dst, x []float64) { return s.Sigmoid }, 4},
		"softplus": {exactSoftplus, func(s *Set) func(dst, x []float64) { return s.Softplus }, 4},
	} {
		exact := make([]*big.Float, len(x))
		for i := range x {
			exact[i] = f.exact(x[i])
		}
		for _, s := range Available() {
			got, worst := make([]float64, len(x)), 0.0
			f.kernel(s)(got, x)
			for i := range x {
				miss := new(big.Float).Sub(exact[i], big.NewFloat(got[i]))
				ulps, _ := miss.SetMantExp(miss, min(1074, 53-exact[i].MantExp(nil))).Float64()
				if worst = max(worst, math.Abs(ulps)); !(worst <= f.ulps) {
					t.Fatalf("%s: %s(%v) is off by %.2f ulp", s.Tier, name, x[i], ulps)
				}
			}
			t.Logf("%s: %s is off by at most %.2f ulp", s.Tier, name, worst)
		}
	}
}

func TestFunctionsAtTheExtremes(t *testing.T) {
	inf, nan, most := math.Inf(1), math.NaN(), math.MaxFloat64
	x := []float64{709.79, 800, -800, most, -most, inf, -inf, math.Copysign(0, -1), nan}
	for _, s := range Available() {
		for name, f := range map[string]struct {
			kernel func(dst, x []float64)
			want   []float64
		}{
			"exp":      {s.Exp, []float64{inf, inf, 0, inf, 0, inf, 0, 1, nan}},
			"sigmoid":  {s.Sigmoid, []float64{1, 1, 0, 1, 0, 1, 0, 0.5, nan}},
			"softplus": {s.Softplus, []float64{709.79, 800, 0, most, 0, inf, 0, math.Ln2, nan}},
		} {
			got := make([]float64, len(x))
			f.kernel(got, x)
			for i, want := range f.want {
				if got[i] != want && (!math.IsNaN(got[i]) || !math.IsNaN(want)) {
					t.Errorf("%s: %s(%v) = %v, want %v", s.Tier, name, x[i], got[i], want)
				}
			}
		}
	}
}

func TestLog1pKeepsItsDigits(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	x := []float64{0, 5e-324, 1, math.Nextafter(1, 0), math.Nextafter(3, 0), 3, 1e300, math.NaN()}
	for range 1001 {
		x = append(x, 4*rng.Float64(), math.Exp(100*rng.NormFloat64()))
	}
	for _, s := range Available() {
		got := slices.Clone(x)
		s.Log1p(got, got)
		for i := range x {
			if want := math.Log1p(x[i]); math.Abs(got[i]-want) > 0x1p-50*want || math.IsNaN(got[i]) != math.IsNaN(want) {
				t.Errorf("%s: log1p(%v) = %v, want %v", s.Tier, x[i], got[i], want)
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
