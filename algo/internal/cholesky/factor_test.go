package cholesky

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/simd"
)

func normals(rng *rand.Rand, rows, cols int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	return a
}

func gram(a *mat.Dense) *mat.Dense {
	var h mat.Dense
	h.Mul(a.T(), a)
	return &h
}

// checkSolves multiplies both kinds of solution back.
func checkSolves(t *testing.T, rng *rand.Rand, f *Factor, h *mat.Dense) {
	t.Helper()
	n, rows := len(f.Index), 1+rng.IntN(20)
	sides, solved := normals(rng, rows, n), mat.NewDense(rows, n, nil)
	f.SolveRows(solved, sides, make([]float64, n*simd.Pad(rows)))
	alone := slices.Clone(sides.RawRowView(0))
	f.Solve(alone)
	for row, x := range map[int][]float64{0: alone, rows - 1: solved.RawRowView(rows - 1)} {
		back := slices.Clone(x)
		f.Residual(back)
		for a, i := range f.Index {
			for b, j := range f.Index {
				back[a] += h.At(int(i), int(j)) * x[b]
			}
		}
		if !floats.EqualApprox(back, sides.RawRowView(row), 1e-7) {
			t.Fatalf("order %d: the product is %v, want %v", n, back, sides.RawRowView(row))
		}
	}
}

func TestFactorSolvesThroughChanges(t *testing.T) {
	rng, f := rand.New(rand.NewPCG(1, 2)), new(Factor)
	for _, n := range []int{1, 2, 5, 6, 9, 64, 47, 530, 123, 16} {
		h := gram(normals(rng, 2*n, n))
		if !f.Compute(t.Context(), h, nil, 1e-12) || f.floor != 0 {
			t.Fatalf("order %d has the floor %v", n, f.floor)
		}
		checkSolves(t, rng, f, h)
		var removed []int32
		for range min(n/2, 6) {
			place := rng.IntN(len(f.Index))
			removed = append(removed, f.Index[place])
			f.Remove(place)
			checkSolves(t, rng, f, h)
		}
		for _, j := range removed[len(removed)/2:] {
			if !f.Append(h, j) {
				t.Fatalf("order %d refused column %d", n, j)
			}
			checkSolves(t, rng, f, h)
		}
		f.Compute(t.Context(), h, slices.Sorted(slices.Values(f.Index)), 1e-12)
		checkSolves(t, rng, f, h)
	}
}

func TestEqualColumnsNeedTheFloor(t *testing.T) {
	rng, f := rand.New(rand.NewPCG(3, 4)), new(Factor)
	a := normals(rng, 30, 11)
	a.SetCol(7, mat.Col(nil, 2, a))
	h := gram(a)
	if !f.Compute(t.Context(), h, []int32{1, 2, 3}, 1e-6) || f.floor != 0 || f.Append(h, 7) {
		t.Fatal("an equal column was appended")
	}
	checkSolves(t, rng, f, h)
	if !f.Compute(t.Context(), h, nil, 1e-6) || f.floor != 1e-6 {
		t.Fatalf("the floor is %v", f.floor)
	}
	checkSolves(t, rng, f, h)

	ended, cancel := context.WithCancel(t.Context())
	if cancel(); f.Compute(ended, h, nil, 1e-6) {
		t.Error("went on after the context ended")
	}
	if h.Set(0, 3, math.NaN()); f.Compute(t.Context(), h, nil, 1e-6) {
		t.Error("factored a matrix that holds NaN")
	}
}
