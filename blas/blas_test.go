package blas_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/blas"
)

// framed returns an unaligned random view, and the matrix that holds it with NaN
// on every side. That spoils a result that reads outside, and shows a write there.
func framed(random *rand.Rand, rows, cols int) (view, whole *mat.Dense) {
	whole = mat.NewDense(rows+2, cols+3, nil)
	whole.Apply(func(int, int, float64) float64 { return math.NaN() }, whole)
	view = whole.Slice(1, rows+1, 1, cols+1).(*mat.Dense)
	view.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, view)
	return view, whole
}

func numbersIn(m *mat.Dense) (count int) {
	for _, v := range m.RawMatrix().Data {
		if !math.IsNaN(v) {
			count++
		}
	}
	return count
}

func checkProducts(t *testing.T, rows, depth, cols int) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	a, _ := framed(random, rows, depth)
	b, _ := framed(random, depth, cols)
	dst, whole := framed(random, rows, cols)
	var want, update mat.Dense
	check := func(what string) {
		t.Helper()
		if !mat.EqualApprox(dst, &want, 1e-12) || numbersIn(whole) != rows*cols {
			t.Errorf("%s of %d × %d × %d is wrong, or wrote outside dst", what, rows, depth, cols)
		}
	}

	dst.Set(0, 0, math.NaN()) // Mul must not read dst
	blas.Mul(dst, a, b)
	want.Mul(a, b)
	check("Mul")

	transposed, _ := framed(random, depth, rows)
	blas.AddTransposedMul(dst, transposed, b)
	update.Mul(transposed.T(), b)
	want.Add(&want, &update)
	check("AddTransposedMul")
}

func TestProductsOfSmallShapes(t *testing.T) {
	for rows := 1; rows <= 13; rows++ {
		for cols := 1; cols <= 41; cols++ {
			checkProducts(t, rows, 1+(rows+cols)%5, cols)
		}
	}
}

func TestProductsOfSeveralBlocksAtOnce(t *testing.T) {
	var group sync.WaitGroup
	for _, s := range [][3]int{{100, 100, 123}, {413, 9, 20}, {7, 500, 33}, {5, 11, 1100}, {201, 161, 513}} {
		group.Go(func() { checkProducts(t, s[0], s[1], s[2]) })
	}
	group.Wait()
}

func TestGramMatrixTakesOneOperandTwice(t *testing.T) {
	a, _ := framed(rand.New(rand.NewPCG(1, 2)), 30, 11)
	var want mat.Dense
	want.Mul(a.T(), a)
	got := mat.NewDense(11, 11, nil)
	blas.AddTransposedMul(got, a, a)
	if !mat.EqualApprox(got, &want, 1e-12) {
		t.Errorf("got\n%v\nwant\n%v", mat.Formatted(got), mat.Formatted(&want))
	}
}

// Slice can make a matrix without rows or columns. BLAS takes a sum of no terms as 0.
func TestProductsOfNoDepth(t *testing.T) {
	ones := func() *mat.Dense { return mat.NewDense(2, 2, []float64{1, 1, 1, 1}) }
	noColumns, noRows := ones().Slice(0, 2, 1, 1).(*mat.Dense), ones().Slice(1, 1, 0, 2).(*mat.Dense)
	dst := ones()
	if blas.AddTransposedMul(dst, noRows, noRows); !mat.Equal(dst, ones()) {
		t.Errorf("AddTransposedMul left %v", dst.RawMatrix().Data)
	}
	if blas.Mul(dst, noColumns, noRows); !mat.Equal(dst, mat.NewDense(2, 2, nil)) {
		t.Errorf("Mul left %v", dst.RawMatrix().Data)
	}
}

func TestProductsAllocateNothing(t *testing.T) {
	dst, a := mat.NewDense(20, 20, nil), mat.NewDense(20, 20, nil)
	if n := testing.AllocsPerRun(10, func() {
		blas.Mul(dst, a, a)
		blas.AddTransposedMul(dst, a, a)
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestProductsPanic(t *testing.T) {
	zeros := func(rows, cols int) *mat.Dense { return mat.NewDense(rows, cols, nil) }
	square := zeros(3, 3)
	for name, mistake := range map[string]func(){
		"depths differ":            func() { blas.Mul(square, zeros(3, 2), zeros(4, 3)) },
		"dst too narrow":           func() { blas.Mul(zeros(3, 2), square, square) },
		"dst is a":                 func() { blas.Mul(square, square, zeros(3, 3)) },
		"transposed depths differ": func() { blas.AddTransposedMul(square, zeros(2, 3), zeros(4, 3)) },
		"a is not transposed":      func() { blas.AddTransposedMul(square, zeros(3, 2), zeros(2, 3)) },
		"dst is b":                 func() { blas.AddTransposedMul(square, zeros(3, 3), square) },
	} {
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

func TestBackendIsNamed(t *testing.T) {
	name := blas.Backend()
	if kernel, ok := strings.CutPrefix(name, "openblas "); name != "builtin" && (!ok || kernel == "") {
		t.Errorf("Backend = %q", name)
	}
}
