package precondition_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/cholesky"
	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/dense"
)

const dim = 11

func randomVector(rng *rand.Rand) []float64 {
	v := make([]float64, dim)
	for j := range v {
		v[j] = rng.NormFloat64()
	}
	return v
}

// A kind is a metric with the matrix B that it stands for.
type kind struct {
	metric    *precondition.Metric
	matrix    *mat.Dense
	penalised int
}

func (k kind) times(v []float64) []float64 {
	product := mat.NewVecDense(dim, nil)
	product.MulVec(k.matrix, mat.NewVecDense(dim, v))
	return product.RawVector().Data
}

// diagonalKind has columns whose means are of the given size.
func diagonalKind(offset float64, intercept, keepsMeans bool) kind {
	m := precondition.Moments{Weight: 0.25, Ridge: 0.01, Intercept: intercept}
	k, means := kind{matrix: mat.NewDense(dim, dim, nil), penalised: dim}, make([]float64, dim)
	if intercept {
		k.penalised, means[dim-1] = dim-1, 1
	}
	for j := range k.penalised {
		means[j] = offset * math.Cos(float64(j))
		variance := 0.1 + float64(j)
		m.Squares = append(m.Squares, m.Weight*(variance+means[j]*means[j]))
		if k.matrix.Set(j, j, m.Squares[j]+m.Ridge); keepsMeans {
			k.matrix.Set(j, j, m.Weight*variance+m.Ridge)
		}
	}
	if u := mat.NewVecDense(dim, means); keepsMeans {
		k.matrix.RankOne(k.matrix, m.Weight, u, u)
	}
	m.Means = means[:k.penalised]
	k.metric = precondition.Diagonal(m)
	return k
}

// gram has two columns that differ by the given share.
func gram(difference float64) *mat.Dense {
	rng := rand.New(rand.NewPCG(1, 2))
	a, h := mat.NewDense(3*dim, dim, nil), dense.New(dim, dim)
	for i := range 3 * dim {
		row := randomVector(rng)
		row[1], row[2] = row[0]+difference*row[1], 10*row[2]
		a.SetRow(i, row)
	}
	h.Mul(a.T(), a)
	return h
}

func fullKind(difference float64) kind {
	factor := new(cholesky.Factor)
	factor.Compute(context.Background(), gram(difference), nil, 1e-9)
	return kind{precondition.Full(factor), gram(difference), dim}
}

func kinds() map[string]kind {
	identity := mat.DenseCopyOf(mat.NewDiagDense(dim, slices.Repeat([]float64{1}, dim)))
	exact := diagonalKind(30, false, false)
	exact.metric = exact.metric.Exact()
	return map[string]kind{
		"identity":         {precondition.Identity(dim), identity, dim},
		"diagonal":         diagonalKind(0.1, false, false),
		"centred":          diagonalKind(30, true, true),
		"spiked":           diagonalKind(30, false, true),
		"spiked, exact":    exact,
		"full":             fullKind(1),
		"full, nearly not": fullKind(1e-3),
	}
}

func checkClose(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !(floats.Distance(got, want, 2) <= 1e-8*floats.Norm(want, 2)) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestMetricMatchesItsMatrix(t *testing.T) {
	for name, k := range kinds() {
		t.Run(name, func(t *testing.T) {
			rng, b := rand.New(rand.NewPCG(3, 4)), k.metric
			v, got, pulled := randomVector(rng), make([]float64, dim), make([]float64, dim)
			g := k.times(v)
			b.Solve(got, slices.Clone(g))
			checkClose(t, "B⁻¹g", got, v)
			b.Pull(pulled, g)
			b.Lift(got, pulled)
			checkClose(t, "TTᵀg", got, v)
			checkClose(t, "‖Tᵀg‖²", []float64{floats.Dot(pulled, pulled)}, []float64{floats.Dot(g, v)})
			if b.IsIdentity() != (name == "identity") {
				t.Errorf("IsIdentity is %v", b.IsIdentity())
			}
			if b.Factor() == nil {
				b.Times(v)
				checkClose(t, "Bv", v, g)
			}
		})
	}
}

// z is the prox of x if B(x − z)/step is a subgradient at z, that is, if the plain
// prox takes z plus that subgradient back to z.
func TestProxIsOptimalInTheMetric(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, r := range []objective.Regularizer{
		objective.L1(1), objective.Box{Lower: []float64{0}, Upper: []float64{1}},
		objective.GroupLasso{Weight: 2, Groups: [][]int{{0, 1, 2}, {4, 9}}},
	} {
		for name, k := range kinds() {
			for trial := 0; trial < 50 && k.metric.Factor() == nil; trial++ {
				x, step := randomVector(rng), math.Exp(rng.NormFloat64())
				z := slices.Clone(x)
				k.metric.Prox(r, z, make([]float64, dim), k.penalised, step)
				floats.Sub(x, z)
				back := floats.AddScaledTo(x, z, 1/step, k.times(x))
				r.Prox(back[:k.penalised], 1)
				if !floats.EqualApprox(back, z, 1e-8) {
					t.Fatalf("%s, %T: %v comes back as %v", name, r, z, back)
				}
			}
		}
	}
}
