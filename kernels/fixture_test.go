package kernels

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/sparse"
)

// A fixture is rows split among agents, with labels that suit either loss.
type fixture struct {
	a            *sparse.CSR
	starts       []int
	signs, reals []float64
}

// A pattern gives the chance that a cell is not zero.
type pattern func(row, col int) float64

func evenly(share float64) pattern { return func(int, int) float64 { return share } }

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func newFixture(t *testing.T, agentRows []int, cols int, binary bool, chance pattern) fixture {
	t.Helper()
	random := newRandom()
	f := fixture{starts: []int{0}}
	for i, count := range agentRows {
		f.starts = append(f.starts, f.starts[i]+count)
	}
	rows := f.starts[len(agentRows)]
	rowStarts, indices, values := []int{0}, []int32{}, []float64{}
	for i := range rows {
		for j := range cols {
			if random.Float64() >= chance(i, j) {
				continue
			}
			value := 1.0
			if !binary {
				value = random.NormFloat64()
			}
			indices, values = append(indices, int32(j)), append(values, value)
		}
		rowStarts = append(rowStarts, len(values))
		f.signs = append(f.signs, float64(2*random.IntN(2)-1))
		f.reals = append(f.reals, 3*random.NormFloat64())
	}
	var err error
	if f.a, err = sparse.NewCSR(rows, cols, rowStarts, indices, values); err != nil {
		t.Fatal(err)
	}
	return f
}

func (f fixture) labels(loss Loss) []float64 {
	if loss == Squared {
		return f.reals
	}
	return f.signs
}

func (f fixture) pack(t *testing.T, set *simd.Set, opts BatchOptions) *Batch {
	t.Helper()
	b, err := newBatch(set, f.a, f.labels(opts.Loss), f.starts, opts)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// plain evaluates one agent by the definitions.
func (f fixture) plain(opts BatchOptions, agent int, x []float64) (loss float64, gradient, gram []float64) {
	gradient, gram = make([]float64, len(x)), make([]float64, len(x))
	for i := f.starts[agent]; i < f.starts[agent+1]; i++ {
		indices, values := f.a.Row(i)
		if opts.Intercept {
			indices, values = append(indices, int32(len(x)-1)), append(values, 1)
		}
		var z float64
		for k, j := range indices {
			z += values[k] * x[j]
		}
		rowLoss, slope := plainLink(opts.Loss, z, f.labels(opts.Loss)[i])
		loss += rowLoss
		for k, j := range indices {
			gradient[j] += slope * values[k]
			gram[j] += z * values[k]
		}
	}
	return loss, gradient, gram
}

func plainLink(loss Loss, z, b float64) (value, slope float64) {
	if loss == Squared {
		return (z - b) * (z - b) / 2, z - b
	}
	return max(-b*z, 0) + math.Log1p(math.Exp(-math.Abs(z))), -b / (1 + math.Exp(b*z))
}

func eachTier(t *testing.T, test func(t *testing.T, set *simd.Set)) {
	for _, set := range simd.Available() {
		t.Run(set.Tier, func(t *testing.T) { test(t, set) })
	}
}

var everyModel = []BatchOptions{
	{Loss: Logistic}, {Loss: Logistic, Intercept: true},
	{Loss: Squared}, {Loss: Squared, Intercept: true},
}

func normals(random *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

// A framed matrix is an unaligned random view with NaN on every side, which
// spoils a result that reads outside and shows a write there.
type framed struct{ view, whole *mat.Dense }

func newFramed(random *rand.Rand, rows, cols int) framed {
	whole := mat.NewDense(rows+2, cols+3, nil)
	whole.Apply(func(int, int, float64) float64 { return math.NaN() }, whole)
	view := whole.Slice(1, rows+1, 1, cols+1).(*mat.Dense)
	view.Copy(mat.NewDense(rows, cols, normals(random, rows*cols)))
	return framed{view, whole}
}

func (f framed) checkFrame(t *testing.T) {
	t.Helper()
	rows, cols := f.view.Dims()
	for i := range rows + 2 {
		for j, v := range f.whole.RawRowView(i) {
			if outside := i < 1 || i > rows || j < 1 || j > cols; outside && !math.IsNaN(v) {
				t.Fatalf("(%d, %d), outside the %d × %d view, became %v", i-1, j-1, rows, cols, v)
			}
		}
	}
}

// checkClose allows for sums taken in another order.
func checkClose(t *testing.T, what string, got, want []float64) {
	t.Helper()
	size := 1.0
	for _, v := range want {
		size = max(size, math.Abs(v))
	}
	for j := range want {
		if !(math.Abs(got[j]-want[j]) <= 1e-12*size) {
			t.Fatalf("%s: entry %d of %d is %v, want %v", what, j, len(want), got[j], want[j])
		}
	}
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
