package lanczos

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func diagonal(n int, entry func(i int) float64) Operator {
	entries := make([]float64, n)
	for i := range entries {
		entries[i] = entry(i)
	}
	return func(dst, x []float64) { floats.MulTo(dst, entries, x) }
}

func counted(op Operator, products *int) Operator {
	return func(dst, x []float64) {
		*products++
		op(dst, x)
	}
}

func checkClose(t *testing.T, name string, got, want, tol float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tol*math.Abs(want)) {
		t.Errorf("%s = %.17g, want %.17g within a relative %g", name, got, want, tol)
	}
}

func TestAgreesWithDenseEigenvalues(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 2, 3, 4, 5, 8, 17, 40, 123} {
		for range 5 {
			a := mat.NewSymDense(n, nil)
			for i := range n {
				for j := range i + 1 {
					a.SetSym(i, j, random.NormFloat64())
				}
			}
			var eigen mat.EigenSym
			if !eigen.Factorize(a, false) {
				t.Fatal("EigenSym failed")
			}
			want := eigen.Values(nil)
			op := func(dst, x []float64) { mat.NewVecDense(n, dst).MulVec(a, mat.NewVecDense(n, x)) }
			for _, tol := range []float64{1e-2, 1e-6, 1e-12, 0} {
				name, within := fmt.Sprintf("n = %d, tol = %g: ", n, tol), max(tol, 1e-12)
				smallest, largest := Extremes(n, op, tol)
				checkClose(t, name+"smallest", smallest, want[0], within)
				checkClose(t, name+"largest", largest, want[n-1], within)
				checkClose(t, name+"Largest", Largest(n, op, tol), want[n-1], within)
			}
		}
	}
}

func TestAnyMagnitude(t *testing.T) {
	for _, scale := range []float64{1e-300, 1e-160, 1e-150, 1e-29, 1e29, 1e150, 1e160, 1e300} {
		op := diagonal(50, func(i int) float64 { return scale * float64(i-10) })
		smallest, largest := Extremes(50, op, 1e-12)
		checkClose(t, "smallest", smallest, -10*scale, 1e-12)
		checkClose(t, "largest", largest, 39*scale, 1e-12)
	}
}

func TestSpectraAndTheirCost(t *testing.T) {
	lastOf := func(n int, last, others float64) Operator {
		return diagonal(n, func(i int) float64 {
			if i == n-1 {
				return last
			}
			return others
		})
	}
	dominant := diagonal(123, func(i int) float64 { return 1 / float64(1+6*i) })
	twins := diagonal(200, func(i int) float64 { return 1/float64(1+i/2) - 1e-8*float64(i%2) })
	for _, c := range []struct {
		name        string
		n           int
		op          Operator
		tol, want   float64
		maxProducts int
	}{
		{"zero", 9, lastOf(9, 0, 0), 1e-12, 0, 1},
		{"one entry", 1, lastOf(1, -3, 0), 1e-12, -3, 1},
		{"identity", 50, lastOf(50, 1, 1), 1e-12, 1, 1},
		{"rank one", 50, lastOf(50, 7, 0), 1e-12, 7, 2},
		{"negative", 50, lastOf(50, -1, -4), 1e-12, -1, 2},
		{"spike above a cluster", 10_000, lastOf(10_000, 1.1, 1), 1e-2, 1.1, 2},
		{"dominant, roughly", 123, dominant, 1e-2, 1, 5},
		{"dominant", 123, dominant, 1e-12, 1, 10},
		{"nearly double", 200, twins, 1e-12, 1, 30},
		{"even, roughly", 5000, diagonal(5000, func(i int) float64 { return float64(i) }), 1e-2, 4999, 50},
	} {
		products := 0
		checkClose(t, c.name, Largest(c.n, counted(c.op, &products), c.tol), c.want, c.tol)
		if products > c.maxProducts {
			t.Errorf("%s took %d products, want at most %d", c.name, products, c.maxProducts)
		}
	}
}

func TestSmallEndSettlesAfterOrthogonalityIsLost(t *testing.T) {
	op := diagonal(60, func(i int) float64 { return math.Pow(1.2, float64(i)) })
	smallest, largest := Extremes(60, op, 1e-9)
	checkClose(t, "smallest", smallest, 1, 1e-9)
	checkClose(t, "largest", largest, math.Pow(1.2, 59), 1e-9)
}

func TestEigenvectorNearlyAtRightAnglesToTheStart(t *testing.T) {
	const n = 30
	start := make([]float64, n)
	FillStart(start)
	for _, overlap := range []float64{1e-2, 1e-3, 1e-5, 1e-7} {
		// A rotation of the last two coordinates turns the top eigenvector away.
		sin, cos := math.Sincos(math.Atan2(start[n-1], start[n-2]) + overlap)
		op := func(dst, x []float64) {
			for i := range x {
				dst[i] = float64(min(i, n-2)) * x[i]
			}
			along := cos*x[n-1] - sin*x[n-2]
			dst[n-2] -= along * sin
			dst[n-1] += along * cos
		}
		checkClose(t, fmt.Sprint("overlap ", overlap), Largest(n, op, 1e-12), n-1, 1e-12)
	}
}

func TestSingularOperator(t *testing.T) {
	smallest, _ := Extremes(80, diagonal(80, func(i int) float64 { return float64(i) }), 1e-12)
	if !(math.Abs(smallest) <= 1e-12) {
		t.Errorf("smallest = %g, want 0", smallest)
	}
}

func TestNonFiniteProductEndsTheSearch(t *testing.T) {
	healthy := diagonal(40, func(i int) float64 { return float64(i) })
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for _, failAt := range []int{1, 2, 19} {
			products := 0
			smallest, largest := Extremes(40, func(dst, x []float64) {
				healthy(dst, x)
				if products++; products == failAt {
					dst[7] = bad
				}
			}, 1e-12)
			if !math.IsNaN(smallest) || !math.IsNaN(largest) || products != failAt {
				t.Errorf("%v in product %d: got %v and %v after %d products", bad, failAt, smallest, largest, products)
			}
		}
	}
}

func TestZeroSumExtremesOfPathLaplacian(t *testing.T) {
	laplacian := func(dst, x []float64) {
		for i := range x {
			dst[i] = (x[i] - x[max(i-1, 0)]) + (x[i] - x[min(i+1, len(x)-1)])
		}
	}
	for _, n := range []int{2, 3, 4, 10, 101, 500} {
		eigenvalue := func(k int) float64 { return math.Pow(2*math.Sin(math.Pi*float64(k)/float64(2*n)), 2) }
		smallest, largest := ZeroSumExtremes(n, laplacian, 1e-10)
		checkClose(t, fmt.Sprint("smallest of ", n), smallest, eigenvalue(1), 1e-10)
		checkClose(t, fmt.Sprint("largest of ", n), largest, eigenvalue(n-1), 1e-10)
	}
}

func TestRepeatsExactly(t *testing.T) {
	op := diagonal(301, func(i int) float64 { return math.Sin(float64(i)) })
	want := Largest(301, op, 1e-2)
	for range 10 {
		if got := Largest(301, op, 1e-2); got != want {
			t.Fatalf("got %v, then %v", want, got)
		}
	}
}

func TestImpossibleDimensionPanics(t *testing.T) {
	identity := func(dst, x []float64) { copy(dst, x) }
	for name, call := range map[string]func(){
		"Largest":         func() { Largest(0, identity, 1e-2) },
		"ZeroSumExtremes": func() { ZeroSumExtremes(1, identity, 1e-2) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}

// The operator is nearly free, so this times the work around the products.
func BenchmarkLargest(b *testing.B) {
	for _, tol := range []float64{1e-2, 1e-12} {
		b.Run(fmt.Sprint(tol), func(b *testing.B) {
			products := 0
			op := counted(diagonal(123, func(i int) float64 { return 1 / float64(1+i) }), &products)
			for b.Loop() {
				Largest(123, op, tol)
			}
			b.ReportMetric(float64(products)/float64(b.N), "products/op")
		})
	}
}
