package dense

import (
	"testing"
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

func TestNewStartsRowsOnCacheLines(t *testing.T) {
	for cols := 1; cols <= 20; cols++ {
		m := New(3, cols)
		if !mat.Equal(m, mat.NewDense(3, cols, nil)) {
			t.Fatalf("New(3, %d) is no zero matrix of that shape", cols)
		}
		for i := range 3 {
			if address := uintptr(unsafe.Pointer(&m.RawRowView(i)[0])); address%64 != 0 {
				t.Errorf("row %d of %d columns starts at %#x", i, cols, address)
			}
		}
	}
}

func TestViewSharesStorage(t *testing.T) {
	m, view := New(4, 5), &mat.Dense{}
	m.Apply(func(i, j int, _ float64) float64 { return float64(10*i + j) }, m)
	if n := testing.AllocsPerRun(5, func() { View(view, m, 2, 3, 2, 3) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
	m.Set(3, 4, -1)
	if want := mat.NewDense(2, 3, []float64{23, 24, 0, 33, -1, 0}); !mat.Equal(view, want) {
		t.Errorf("a view that reaches into the padding is\n%v", mat.Formatted(view))
	}
}

func TestChecked(t *testing.T) {
	if got := len(Checked(New(3, 5), 3, 5).Data); got != 2*8+5 {
		t.Errorf("the storage has %d entries; it should end at the last one", got)
	}
	for name, raw := range map[string]blas64.General{
		"other rows":    {Rows: 3, Cols: 3, Stride: 3, Data: make([]float64, 9)},
		"other columns": {Rows: 2, Cols: 4, Stride: 4, Data: make([]float64, 9)},
		"short stride":  {Rows: 2, Cols: 3, Stride: 2, Data: make([]float64, 9)},
		"short storage": {Rows: 2, Cols: 3, Stride: 4, Data: make([]float64, 6, 9)},
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if got := recover(); got != mat.ErrShape {
					t.Errorf("the panic is %v, want %v", got, mat.ErrShape)
				}
			}()
			var m mat.Dense
			m.SetRawMatrix(raw)
			Checked(&m, 2, 3)
		})
	}
}

func TestOverlapAndSameOnEveryPairOfViews(t *testing.T) {
	const rows, cols = 3, 5
	type window struct {
		top, bottom, left, right int
		raw                      blas64.General
	}
	whole := mat.NewDense(rows, cols, nil)
	var windows []window
	for first := range rows * cols {
		top, left := first/cols, first%cols
		for bottom := top + 1; bottom <= rows; bottom++ {
			for right := left + 1; right <= cols; right++ {
				view := whole.Slice(top, bottom, left, right).(*mat.Dense)
				windows = append(windows, window{top, bottom, left, right, Checked(view, bottom-top, right-left)})
			}
		}
	}
	for _, a := range windows {
		for _, b := range windows {
			want := max(a.top, b.top) < min(a.bottom, b.bottom) && max(a.left, b.left) < min(a.right, b.right)
			if Overlap(a.raw, b.raw) != want {
				t.Fatalf("Overlap(%v, %v) should be %t", a, b, want)
			}
			if want := a.top == b.top && a.left == b.left; Same(a.raw, b.raw) != want {
				t.Fatalf("Same(%v, %v) should be %t", a, b, want)
			}
		}
	}
}

func TestOverlapAndSameOfUnrelatedShapes(t *testing.T) {
	data := make([]float64, 12)
	narrow := blas64.General{Rows: 2, Cols: 2, Stride: 2, Data: data[:4]}
	strided := blas64.General{Rows: 2, Cols: 2, Stride: 5, Data: data[:7]}
	later := blas64.General{Rows: 2, Cols: 2, Stride: 3, Data: data[7:]}
	var empty blas64.General
	if !Overlap(narrow, strided) || Same(narrow, strided) {
		t.Error("matrices with one start and two strides overlap, and are not the same")
	}
	if Overlap(strided, later) || Overlap(later, strided) {
		t.Error("a matrix overlaps one that starts after its end")
	}
	if Overlap(narrow, empty) || Same(empty, empty) {
		t.Error("an empty matrix shares storage")
	}
}
