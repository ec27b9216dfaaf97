package sparse_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/sparse"
)

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// randomDense has about the given share of non-zeros.
func randomDense(random *rand.Rand, rows, cols int, share float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 {
		if random.Float64() < share {
			return random.NormFloat64()
		}
		return 0
	}, m)
	return m
}

func compressed(t *testing.T, m mat.Matrix) *sparse.CSR {
	t.Helper()
	a, err := sparse.FromMatrix(m)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// A framed matrix is an unaligned random view with NaN on every side, which
// spoils a result that reads outside and shows a write there.
type framed struct{ view, whole *mat.Dense }

func newFramed(random *rand.Rand, rows, cols int) framed {
	whole := mat.NewDense(rows+2, cols+3, nil)
	whole.Apply(func(int, int, float64) float64 { return math.NaN() }, whole)
	view := whole.Slice(1, rows+1, 1, cols+1).(*mat.Dense)
	view.Copy(randomDense(random, rows, cols, 1))
	return framed{view, whole}
}

// check fails unless the view holds want and the frame is untouched.
func (f framed) check(t *testing.T, what string, want *mat.Dense) {
	t.Helper()
	rows, cols := want.Dims()
	tolerance := 1e-12 * max(1, mat.Max(want), -mat.Min(want))
	for i := -1; i <= rows; i++ {
		for j := -1; j <= cols+1; j++ {
			switch got, inside := f.whole.At(i+1, j+1), i >= 0 && i < rows && j >= 0 && j < cols; {
			case inside && !(math.Abs(got-want.At(i, j)) <= tolerance):
				t.Fatalf("%s, %d × %d: (%d, %d) is %v, want %v", what, rows, cols, i, j, got, want.At(i, j))
			case !inside && !math.IsNaN(got):
				t.Fatalf("%s, %d × %d: (%d, %d), outside the view, became %v", what, rows, cols, i, j, got)
			}
		}
	}
}

// plainProduct returns a·x by the definition.
func plainProduct(a *sparse.CSR, x *mat.Dense) *mat.Dense {
	rows, _ := a.Dims()
	_, cols := x.Dims()
	product := mat.NewDense(rows, cols, nil)
	for i := range rows {
		indices, values := a.Row(i)
		for k, column := range indices {
			for j, v := range x.RawRowView(int(column)) {
				product.RawRowView(i)[j] += values[k] * v
			}
		}
	}
	return product
}

func checkPanics(t *testing.T, mistakes map[string]func()) {
	for name, mistake := range mistakes {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			mistake()
		})
	}
}
