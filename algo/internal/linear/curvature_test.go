package linear

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/sparse"
)

func TestEveryWayToTheHessianAgrees(t *testing.T) {
	const rows, features = 333, 20
	rng, a, labels := rand.New(rand.NewPCG(1, 2)), mat.NewDense(rows, features+1, nil), make([]float64, rows)
	for i := range rows {
		for j := range features {
			a.Set(i, j, float64(rng.IntN(5)/4))
		}
		a.Set(i, features, 1)
		labels[i] = float64(i % 2)
	}
	var want mat.Dense
	want.Mul(a.T(), a)
	csr, err := sparse.FromMatrix(a.Slice(0, rows, 0, features))
	if err != nil {
		t.Fatal(err)
	}
	m, err := New(csr, labels, Options{Agents: 3, Intercept: true}, nil)
	if err != nil {
		t.Fatal(err)
	}
	for name, add := range map[string]func(h *mat.Dense, from, to int){
		"sparse": func(h *mat.Dense, from, to int) { m.addSparseRows(h, nil, from, to) },
		"dense":  func(h *mat.Dense, from, to int) { m.addDenseRows(h, nil, from, to) },
	} {
		h := dense.New(features+1, features+1)
		add(h, 0, 65)
		add(h, 65, rows)
		for i := range features + 1 {
			for j := i; j <= features; j++ {
				if got, want := h.At(i, j), want.At(i, j)/float64(4*rows); !(math.Abs(got-want) < 1e-12) {
					t.Fatalf("%s: entry (%d, %d) is %v, want %v", name, i, j, got, want)
				}
			}
		}
	}
}
