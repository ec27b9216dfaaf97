package dataset

import "github.com/mudag-go/mudag/internal/pages"

// newEntries returns the two arrays for n stored entries, on shared pages.
func newEntries(n int) (columns []int32, values []float64) {
	values, rest := pages.Cut[float64](pages.Bytes((8+4)*n), n)
	columns, _ = pages.Cut[int32](rest, n)
	return columns, values
}
