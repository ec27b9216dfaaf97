package kernels

import (
	"unsafe"

	"github.com/mudag-go/mudag/internal/pages"
)

// An arena hands out zeroed arrays that follow one another in memory, so that
// the hardware prefetcher sees one long stream instead of many short ones.
type arena struct {
	free []byte
	// expected is about how many more bytes will be taken.
	expected int
}

// take returns an array that starts on a cache line.
func take[T pages.Number](a *arena, n int) []T {
	const line, minSlab, maxSlab = 64, 1 << 12, 4 * pages.Huge
	size := (n*int(unsafe.Sizeof(T(0))) + line - 1) &^ (line - 1)
	if len(a.free) < size {
		slab := min(max(a.expected, 4*size, minSlab), maxSlab)
		if slab >= pages.Huge {
			slab &^= pages.Huge - 1
		} else {
			// Pieces of a shared page, as a whole one would stay half empty.
			slab = min(slab, pages.Huge/4)
		}
		a.free = pages.Bytes(max(size, slab))
	}
	array, _ := pages.Cut[T](a.free, n)
	a.free, a.expected = a.free[size:], a.expected-size
	return array
}

func (a *arena) floats(n int) []float64 { return take[float64](a, n) }
