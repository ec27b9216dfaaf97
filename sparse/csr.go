// Package sparse holds a validated compressed sparse row matrix, its product
// with a dense matrix, and the three-term recurrence behind every gossip mixer.
package sparse

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/csrview"
	"github.com/mudag-go/mudag/internal/isnil"
)

// CSR is an immutable matrix in compressed sparse row form. It is checked once,
// when it is made, so that the kernels need no bounds checks. It is safe for
// concurrent use.
type CSR struct {
	rows, cols int
	starts     []int
	indices    []int32
	values     []float64
}

var _ mat.Matrix = (*CSR)(nil)

func init() {
	csrview.Arrays = func(m mat.Matrix) ([]int, []int32, []float64) {
		a := m.(*CSR)
		return a.starts, a.indices, a.values
	}
}

var errNil = errors.New("sparse: the matrix is nil")

// NewCSR returns the rows × cols matrix whose row i holds
// values[starts[i]:starts[i+1]] in the columns indices[starts[i]:starts[i+1]].
// Columns count from 0 and must rise within a row, and values must be finite.
//
// The matrix takes over the three slices: the caller must not change them.
func NewCSR(rows, cols int, starts []int, indices []int32, values []float64) (*CSR, error) {
	switch {
	case rows < 0 || cols < 0 || cols > math.MaxInt32:
		return nil, fmt.Errorf("sparse: impossible shape %d × %d", rows, cols)
	case len(starts) != rows+1:
		return nil, fmt.Errorf("sparse: %d rows need %d row starts, got %d", rows, rows+1, len(starts))
	case len(indices) != len(values):
		return nil, fmt.Errorf("sparse: %d column indices for %d values", len(indices), len(values))
	case starts[0] != 0 || starts[rows] != len(values):
		return nil, fmt.Errorf("sparse: row starts run from %d to %d, want 0 to %d", starts[0], starts[rows], len(values))
	}
	a := &CSR{rows: rows, cols: cols, starts: starts, indices: indices, values: values}
	for i := range rows {
		if err := a.checkRow(i); err != nil {
			return nil, fmt.Errorf("sparse: row %d: %w", i, err)
		}
	}
	return a, nil
}

func (a *CSR) checkRow(i int) error {
	if from, to := a.starts[i], a.starts[i+1]; to < from || to > len(a.values) {
		return fmt.Errorf("entries %d to %d are no range within the %d values", from, to, len(a.values))
	}
	indices, values := a.Row(i)
	previous := int32(-1)
	for k, j := range indices {
		switch v := values[k]; {
		case j < 0 || int(j) >= a.cols:
			return fmt.Errorf("column %d is outside the %d columns", j, a.cols)
		case j <= previous:
			return fmt.Errorf("column %d follows column %d; columns must rise", j, previous)
		case !(math.Abs(v) <= math.MaxFloat64):
			return fmt.Errorf("column %d holds %v; values must be finite", j, v)
		}
		previous = j
	}
	return nil
}

// FromMatrix returns the non-zero entries of a as a CSR. A *CSR is returned as
// it is. A nil matrix is an error, and so is a CSR's zero value.
func FromMatrix(a mat.Matrix) (*CSR, error) {
	if isnil.Value(a) {
		return nil, errNil
	}
	if csr, ok := a.(*CSR); ok {
		if csr.starts == nil {
			return nil, errors.New("sparse: the CSR is a zero value; make one with NewCSR")
		}
		return csr, nil
	}
	rows, cols := a.Dims()
	if rows < 0 || cols < 0 {
		return nil, fmt.Errorf("sparse: impossible shape %d × %d", rows, cols)
	}
	starts := make([]int, rows+1)
	var indices []int32
	var values []float64
	for i := range rows {
		for j := range cols {
			if v := a.At(i, j); v != 0 {
				indices = append(indices, int32(j))
				values = append(values, v)
			}
		}
		starts[i+1] = len(values)
	}
	return NewCSR(rows, cols, starts, indices, values)
}

// Dims returns the number of rows and columns.
func (a *CSR) Dims() (rows, cols int) { return a.rows, a.cols }

// NNZ returns the number of stored entries.
func (a *CSR) NNZ() int {
	if a.rows == 0 {
		return 0
	}
	return a.starts[a.rows] - a.starts[0]
}

// At returns the entry in row i and column j. It panics if either is out of range.
func (a *CSR) At(i, j int) float64 {
	if i < 0 || i >= a.rows {
		panic(mat.ErrRowAccess)
	}
	if j < 0 || j >= a.cols {
		panic(mat.ErrColAccess)
	}
	indices, values := a.Row(i)
	if k, found := slices.BinarySearch(indices, int32(j)); found {
		return values[k]
	}
	return 0
}

// T returns the transpose as a view.
func (a *CSR) T() mat.Matrix { return mat.Transpose{Matrix: a} }

// Row returns the columns and values of row i's stored entries. The slices are
// the matrix's own and must not be changed.
func (a *CSR) Row(i int) (indices []int32, values []float64) {
	from, to := a.starts[i], a.starts[i+1]
	return a.indices[from:to:to], a.values[from:to:to]
}

// Pad returns a with so many columns of zeros before and after its own. It shares
// a's values, and its indices too if they stay the same. It panics if a count is
// negative or the result is too wide.
func (a *CSR) Pad(before, after int) *CSR {
	if before < 0 || after < 0 || int64(before)+int64(after) > int64(math.MaxInt32-a.cols) {
		panic(mat.ErrShape)
	}
	padded := *a
	if padded.cols += before + after; before > 0 {
		padded.indices = slices.Clone(a.indices)
		for k := range padded.indices {
			padded.indices[k] += int32(before)
		}
	}
	return &padded
}

// SliceRows returns rows from to to-1 as a matrix that shares a's storage. It
// panics if they are out of range.
func (a *CSR) SliceRows(from, to int) *CSR {
	if from < 0 || to < from || to > a.rows {
		panic(mat.ErrIndexOutOfRange)
	}
	return &CSR{rows: to - from, cols: a.cols, starts: a.starts[from : to+1], indices: a.indices, values: a.values}
}
