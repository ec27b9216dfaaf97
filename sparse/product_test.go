package sparse_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/sparse"
)

func checkMul(t *testing.T, what string, a *sparse.CSR, width int) {
	t.Helper()
	random := newRandom()
	rows, cols := a.Dims()
	dst, x := newFramed(random, rows, width), newFramed(random, cols, width).view
	a.MulTo(dst.view, x)
	var want mat.Dense
	want.Mul(mat.DenseCopyOf(a), x)
	dst.check(t, what, &want)
}

func TestMulAtEveryWidth(t *testing.T) {
	for name, a := range map[string]*sparse.CSR{
		"with empty rows": compressed(t, randomDense(newRandom(), 23, 17, 0.1)),
		"full":            compressed(t, randomDense(newRandom(), 5, 11, 1)),
		"without entries": compressed(t, mat.NewDense(3, 4, nil)),
		"one cell":        compressed(t, mat.NewDense(1, 1, []float64{-2})),
	} {
		for width := 1; width <= 75; width++ {
			checkMul(t, name, a, width)
		}
	}
}

func TestMulOfTallMatricesAndTheirSlices(t *testing.T) {
	a := compressed(t, randomDense(newRandom(), 2500, 30, 0.1))
	for _, span := range [][2]int{{0, 2500}, {0, 1024}, {7, 1032}, {1500, 1501}, {2490, 2500}} {
		for _, width := range []int{1, 8, 43} {
			checkMul(t, "rows of a tall matrix", a.SliceRows(span[0], span[1]), width)
		}
	}
}

func TestMulBetweenHalvesOfOneMatrix(t *testing.T) {
	random := newRandom()
	a, both := compressed(t, randomDense(random, 9, 9, 0.4)), randomDense(random, 9, 26, 1)
	left, right := both.Slice(0, 9, 0, 13).(*mat.Dense), both.Slice(0, 9, 13, 26).(*mat.Dense)
	want := plainProduct(a, right)
	a.MulTo(left, right)
	if !mat.EqualApprox(left, want, 1e-13) {
		t.Errorf("got\n%v\nwant\n%v", mat.Formatted(left), mat.Formatted(want))
	}
}

func TestMulAllocatesNothing(t *testing.T) {
	a := compressed(t, randomDense(newRandom(), 20, 10, 0.3))
	for _, width := range []int{3, 50} {
		dst, x := mat.NewDense(20, width, nil), mat.NewDense(10, width, nil)
		if n := testing.AllocsPerRun(10, func() { a.MulTo(dst, x) }); n != 0 {
			t.Errorf("width %d: %v allocations", width, n)
		}
	}
}

func TestMulPanics(t *testing.T) {
	a, x := compressed(t, randomDense(newRandom(), 4, 4, 1)), mat.NewDense(4, 9, nil)
	checkPanics(t, map[string]func(){
		"dst too short":  func() { a.MulTo(mat.NewDense(3, 9, nil), x) },
		"dst too narrow": func() { a.MulTo(mat.NewDense(4, 8, nil), x) },
		"x too short":    func() { a.MulTo(x, mat.NewDense(3, 9, nil)) },
		"dst is x":       func() { a.MulTo(x, x) },
	})
}
