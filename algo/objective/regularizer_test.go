package objective_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo/objective"
)

func checkMentions(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("the error is %v, want one that says %q", err, cause)
	}
}

const features = 7

// eachProx gives check the prox z of random points, with the subgradient of r at
// z that it implies and how far rounding may have moved that.
func eachProx(r objective.ScaledRegularizer, check func(z, subgradient, noise []float64)) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 600 {
		x, scales, step := make([]float64, features), make([]float64, features), math.Exp(rng.NormFloat64())
		decades := []float64{0, 1, 12}[trial%3]
		for j := range x {
			scales[j] = math.Pow(10, decades*(2*rng.Float64()-1))
			if rng.IntN(5) > 0 {
				x[j] = rng.NormFloat64() * math.Pow(scales[j], float64(trial%2))
			}
		}
		z := slices.Clone(x)
		if decades == 0 {
			r.Prox(z, step)
		} else {
			r.ScaledProx(z, step, scales)
		}
		subgradient, noise := make([]float64, features), make([]float64, features)
		for j := range x {
			subgradient[j], noise[j] = (x[j]-z[j])/(step*scales[j]), 1e-12*(1+math.Abs(x[j])/(step*scales[j]))
		}
		check(z, subgradient, noise)
	}
}

func TestNormProxesAreOptimal(t *testing.T) {
	const weight = 0.8
	// Feature 6 is in no group, and so is free.
	groups := [][]int{{4, 0, 2}, {}, {1}, {3, 5}}
	for _, c := range []struct {
		r      objective.ScaledRegularizer
		groups [][]int
	}{
		{objective.GroupLasso{Weight: weight, Groups: groups}, groups},
		{objective.L1(weight), [][]int{{0}, {1}, {2}, {3}, {4}, {5}, {6}}},
	} {
		var kept, dropped int
		eachProx(c.r, func(z, subgradient, noise []float64) {
			var value float64
			for _, group := range c.groups {
				var norm, slope float64
				for _, j := range group {
					norm, slope = math.Hypot(norm, z[j]), math.Hypot(slope, subgradient[j])
				}
				value += weight * norm
				for _, j := range group {
					if norm == 0 {
						dropped++
						subgradient[j] *= max(0, 1-weight/slope)
					} else {
						kept++
						subgradient[j] -= weight * z[j] / norm
					}
				}
			}
			for j, miss := range subgradient {
				if !(math.Abs(miss) <= noise[j]) || math.Abs(c.r.Value(z)-value) > 1e-14*value {
					t.Fatalf("%T at %v: coordinate %d is off by %g; the value is %v, want %v", c.r, z, j, miss, c.r.Value(z), value)
				}
			}
		})
		if kept < 100 || dropped < 100 {
			t.Errorf("%T kept %d coordinates and dropped %d; both must be tried", c.r, kept, dropped)
		}
	}
}

func TestZeroWeightLeavesAPointAlone(t *testing.T) {
	for _, r := range []objective.ScaledRegularizer{objective.L1(0), objective.GroupLasso{Groups: [][]int{{0, 1}, {2}}}, objective.Box{}} {
		eachProx(r, func(z, subgradient, _ []float64) {
			if floats.Norm(subgradient, 1) != 0 || r.Value(z) != 0 {
				t.Fatalf("%T moved a point to %v", r, z)
			}
		})
	}
}

func TestBoxProxIsOptimal(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range []struct {
		box          objective.Box
		lower, upper []float64
	}{
		{objective.Box{Lower: []float64{0}}, make([]float64, features), slices.Repeat([]float64{inf}, features)},
		{
			objective.Box{Lower: []float64{-inf, -1, 0, 0.5, -2, -inf, 0.2}, Upper: []float64{0.5}},
			[]float64{-inf, -1, 0, 0.5, -2, -inf, 0.2}, slices.Repeat([]float64{0.5}, features),
		},
	} {
		if err := c.box.Check(features); err != nil {
			t.Fatal(err)
		}
		eachProx(c.box, func(z, subgradient, _ []float64) {
			for j, push := range subgradient {
				if !(c.lower[j] <= z[j] && z[j] <= c.upper[j]) || (push > 0 && z[j] != c.upper[j]) || (push < 0 && z[j] != c.lower[j]) {
					t.Fatalf("%v: coordinate %d is %v, pushed by %v", c.box, j, z[j], push)
				}
			}
			inside := c.box.Value(z)
			z[2] = -1e-300
			if outside := c.box.Value(z); inside != 0 || outside != inf {
				t.Fatalf("%v is %v inside and %v outside", c.box, inside, outside)
			}
		})
	}
}

func TestRegularizerErrors(t *testing.T) {
	for cause, r := range map[string]interface{ Check(int) error }{
		"l1 weight is NaN":         objective.L1(math.NaN()),
		"group lasso weight is -1": objective.GroupLasso{Weight: -1},
		"lists feature 3, but":     objective.GroupLasso{Groups: [][]int{{3}}},
		"lists feature -1, but":    objective.GroupLasso{Groups: [][]int{{-1}}},
		"must not overlap":         objective.GroupLasso{Groups: [][]int{{0, 1}, {1}}},
		"2 bounds on one side":     objective.Box{Upper: []float64{1, 2}},
		"empty in coordinate 1":    objective.Box{Lower: []float64{0, 2, 0}, Upper: []float64{1}},
		"from NaN":                 objective.Box{Lower: []float64{math.NaN()}},
		"from +Inf":                objective.Box{Lower: []float64{math.Inf(1)}},
	} {
		checkMentions(t, r.Check(3), cause)
	}
}
