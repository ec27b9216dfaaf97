//go:build !linux

package dataset

// newEntries returns the two arrays for n stored entries.
func newEntries(n int) (columns []int32, values []float64) {
	return make([]int32, n), make([]float64, n)
}
