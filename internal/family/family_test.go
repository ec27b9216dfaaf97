package family

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/internal/simd"
)

// eachRow tries every family on seeded rows, so a new one is held to its statements.
func eachRow(t *testing.T, check func(t *testing.T, f Family, z, b float64)) {
	for _, f := range all {
		t.Run(f.Name(), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 2))
			for range 500 {
				check(t, f, 4*rng.NormFloat64(), someTarget(f, rng))
			}
		})
	}
}

func someTarget(f Family, rng *rand.Rand) float64 {
	for {
		if b := math.Round(3 * rng.NormFloat64()); f.CheckTarget(b) == nil {
			return b
		}
	}
}

func TestDerivativesAndBoundsHold(t *testing.T) {
	eachRow(t, func(t *testing.T, f Family, z, b float64) {
		const h = 1e-5
		slope, curvature := (f.Value(z+h, b)-f.Value(z-h, b))/(2*h), (f.Slope(z+h, b)-f.Slope(z-h, b))/(2*h)
		if !(math.Abs(slope-f.Slope(z, b))+math.Abs(curvature-f.Curvature(z, b)) < 1e-7*(1+math.Abs(slope))) {
			t.Fatalf("at %v, %v the differences are %v and %v", z, b, slope, curvature)
		}
		if f.Translates() && math.Abs(f.Value(z+3, b+3)-f.Value(z, b)) > 1e-12 {
			t.Fatalf("at %v, %v a shift changes the loss", z, b)
		}
		if f.Value(z, b) < f.Floor() || f.Curvature(z, b) > f.MaxCurvature() || (f.Bend() == nil && f.Curvature(z, b) != f.MaxCurvature()) {
			t.Fatalf("at %v, %v the value is %v and the curvature %v", z, b, f.Value(z, b), f.Curvature(z, b))
		}
	})
}

// youngGap finds the most by which the loss lies below the line of that slope through z.
func youngGap(f Family, z, b, slope float64) float64 {
	low, high := -100.0, 100.0
	for range 80 {
		if middle := (low + high) / 2; f.Slope(middle, b) < slope {
			low = middle
		} else {
			high = middle
		}
	}
	return f.Value(z, b) + slope*(low-z) - f.Value(low, b)
}

func TestBendsHold(t *testing.T) {
	eachRow(t, func(t *testing.T, f Family, z, b float64) {
		bend := f.Bend()
		if bend == nil {
			return
		}
		if way := bend.Escape(b); way*f.Slope(z+20*way, b) > 0 {
			t.Fatalf("at %v, %v the loss rises towards its escape", z, b)
		}
		for _, u := range []float64{-bend.Reach(), bend.Reach()} {
			if c := f.Curvature(z, b); youngGap(f, z, b, f.Slope(z, b)+c*u) > c*u*u+1e-13 {
				t.Fatalf("at %v, %v a move of %v is out of reach", z, b, u)
			}
		}
		for _, u := range []float64{-2 * z, -z, 3, -3} {
			if f.Value(z+u, b) > f.Value(z, b)+f.Slope(z, b)*u+bend.Envelope(z, b, 1)*u*u/2+1e-12 {
				t.Fatalf("at %v, %v the loss leaves its envelope after %v", z, b, u)
			}
		}
	})
}

func TestBlocksMatchRows(t *testing.T) {
	const rows = 2501
	for _, f := range all {
		for _, set := range simd.Available() {
			rng, k := rand.New(rand.NewPCG(3, 4)), &Kernels{Set: set}
			z, minusTargets, want := simd.Floats(simd.Pad(rows)), simd.Floats(simd.Pad(rows)), make([]float64, simd.Pad(rows))
			curvatures, wantCurvatures := simd.Floats(len(z)), make([]float64, rows)
			var sum float64
			for i := range rows {
				z[i], minusTargets[i] = 4*rng.NormFloat64(), -someTarget(f, rng)
				sum, want[i] = sum+f.Value(z[i], -minusTargets[i]), f.Slope(z[i], -minusTargets[i])
				wantCurvatures[i] = f.Curvature(z[i], -minusTargets[i])
			}
			isClose := func(a, b float64) bool { return math.Abs(a-b) <= 1e-13*math.Abs(b) }
			got := f.Sum(k, z, minusTargets)
			if f.Slopes(k, z, minusTargets); !isClose(got, sum) || !slices.EqualFunc(z, want, isClose) {
				t.Errorf("%s on %s: the sum is %v for %v, or the slopes differ", f.Name(), set.Tier, got, sum)
			}
			if f.Curvatures(curvatures, z, minusTargets); !floats.EqualApprox(curvatures[:rows], wantCurvatures, 1e-15) {
				t.Errorf("%s on %s: the curvatures differ", f.Name(), set.Tier)
			}
		}
	}
}
