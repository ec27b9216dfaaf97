package sparse_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/sparse"
)

// csrAndDense returns one matrix, which has an empty row, in both forms.
func csrAndDense(t *testing.T) (*sparse.CSR, *mat.Dense) {
	t.Helper()
	a, err := sparse.NewCSR(4, 3, []int{0, 2, 2, 3, 5}, []int32{0, 2, 1, 0, 1}, []float64{1, 2, -3, 4, 5})
	if err != nil {
		t.Fatal(err)
	}
	return a, mat.NewDense(4, 3, []float64{1, 0, 2, 0, 0, 0, 0, -3, 0, 4, 5, 0})
}

func TestCSRIsAGonumMatrix(t *testing.T) {
	a, want := csrAndDense(t)
	if !mat.Equal(a, want) || !mat.Equal(a.T(), want.T()) || a.NNZ() != 5 {
		t.Errorf("%d entries:\n%v\nwant 5:\n%v", a.NNZ(), mat.Formatted(a), mat.Formatted(want))
	}
}

func TestNewCSRAcceptsEmptyShapesAndStoredZeros(t *testing.T) {
	if a, err := sparse.NewCSR(0, 0, []int{0}, nil, nil); err != nil || a.NNZ() != 0 {
		t.Errorf("no rows: %v, %v", a, err)
	}
	if a, err := sparse.NewCSR(2, 0, []int{0, 0, 0}, nil, nil); err != nil || a.NNZ() != 0 {
		t.Errorf("no columns: %v, %v", a, err)
	}
	if a, err := sparse.NewCSR(1, 1, []int{0, 1}, []int32{0}, []float64{0}); err != nil || a.NNZ() != 1 {
		t.Errorf("stored zero: %v, %v", a, err)
	}
}

func TestNewCSRRefusals(t *testing.T) {
	indices, values := []int32{0, 1}, []float64{1, 2}
	for _, c := range []struct {
		rows, cols int
		starts     []int
		indices    []int32
		values     []float64
		want       string
	}{
		{-1, 2, nil, nil, nil, "impossible shape -1 × 2"},
		{0, -2, []int{0}, nil, nil, "impossible shape 0 × -2"},
		{2, 2, []int{0, 2}, indices, values, "2 rows need 3 row starts, got 2"},
		{1, 2, []int{0, 2}, indices[:1], values, "1 column indices for 2 values"},
		{1, 2, []int{1, 2}, indices, values, "run from 1 to 2, want 0 to 2"},
		{1, 2, []int{0, 1}, indices, values, "run from 0 to 1, want 0 to 2"},
		{2, 2, []int{0, 3, 2}, indices, values, "row 0: entries 0 to 3"},
		{2, 2, []int{0, -1, 2}, indices, values, "row 0: entries 0 to -1"},
		{3, 2, []int{0, 2, 1, 2}, indices, values, "row 1: entries 2 to 1"},
		{2, 2, []int{0, 1, 2}, []int32{0, 2}, values, "row 1: column 2 is outside"},
		{1, 2, []int{0, 2}, []int32{-1, 0}, values, "row 0: column -1 is outside"},
		{1, 2, []int{0, 2}, []int32{1, 0}, values, "column 0 follows column 1"},
		{1, 2, []int{0, 2}, []int32{1, 1}, values, "column 1 follows column 1"},
		{1, 2, []int{0, 2}, indices, []float64{1, math.NaN()}, "row 0: column 1 holds NaN"},
		{1, 2, []int{0, 2}, indices, []float64{math.Inf(-1), 1}, "row 0: column 0 holds -Inf"},
	} {
		_, err := sparse.NewCSR(c.rows, c.cols, c.starts, c.indices, c.values)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("error %v, want one that says %q", err, c.want)
		}
	}
}

func TestCSRFromMatrix(t *testing.T) {
	a, dense := csrAndDense(t)
	for _, want := range []mat.Matrix{dense, dense.T(), a.T()} {
		got, err := sparse.FromMatrix(want)
		if err != nil || !mat.Equal(got, want) || got.NNZ() != 5 {
			t.Errorf("from a %T: %v, %v", want, got, err)
		}
	}
	if got, err := sparse.FromMatrix(a); got != a || err != nil {
		t.Errorf("a CSR was not returned as it is: %v", err)
	}
	dense.Set(2, 0, math.NaN())
	if _, err := sparse.FromMatrix(dense); err == nil || !strings.Contains(err.Error(), "row 2: column 0 holds NaN") {
		t.Errorf("error %v does not place the NaN", err)
	}
}

func TestCSRRowCannotGrowIntoTheNext(t *testing.T) {
	a, want := csrAndDense(t)
	indices, values := a.Row(0)
	if !slices.Equal(append(indices, 9), []int32{0, 2, 9}) || !slices.Equal(append(values, 9), []float64{1, 2, 9}) {
		t.Errorf("row 0 holds %v in columns %v", values, indices)
	}
	if !mat.Equal(a, want) {
		t.Error("appending to a row changed the matrix")
	}
}

func TestCSRSliceRows(t *testing.T) {
	a, dense := csrAndDense(t)
	entries := []int{0, 2, 2, 3, 5}
	for from := range 5 {
		for to := from; to < 5; to++ {
			part := a.SliceRows(from, to)
			if rows, cols := part.Dims(); rows != to-from || cols != 3 || part.NNZ() != entries[to]-entries[from] {
				t.Errorf("rows %d to %d: %d × %d with %d entries", from, to, rows, cols, part.NNZ())
			}
			if from < to && !mat.Equal(part, dense.Slice(from, to, 0, 3)) {
				t.Errorf("rows %d to %d:\n%v", from, to, mat.Formatted(part))
			}
		}
	}
	_, whole := a.Row(2)
	if _, nested := a.SliceRows(1, 4).SliceRows(1, 2).Row(0); &nested[0] != &whole[0] {
		t.Error("a slice of a slice does not share the matrix's storage")
	}
}

func TestCSRPanicsOutOfRange(t *testing.T) {
	a, _ := csrAndDense(t)
	for k, c := range []struct {
		call func()
		want error
	}{
		{func() { a.At(-1, 0) }, mat.ErrRowAccess},
		{func() { a.At(4, 0) }, mat.ErrRowAccess},
		{func() { a.SliceRows(0, 2).At(2, 0) }, mat.ErrRowAccess},
		{func() { a.At(0, -1) }, mat.ErrColAccess},
		{func() { a.At(0, 3) }, mat.ErrColAccess},
		{func() { a.SliceRows(-1, 2) }, mat.ErrIndexOutOfRange},
		{func() { a.SliceRows(2, 1) }, mat.ErrIndexOutOfRange},
		{func() { a.SliceRows(0, 5) }, mat.ErrIndexOutOfRange},
	} {
		func() {
			defer func() {
				if err, _ := recover().(error); !errors.Is(err, c.want) {
					t.Errorf("call %d: panic %v, want %v", k, err, c.want)
				}
			}()
			c.call()
		}()
	}
}
