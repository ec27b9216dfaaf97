package kernels

import "github.com/mudag-go/mudag/internal/simd"

// maxSlab bounds what an arena wastes, in elements.
const maxSlab = 1 << 18

// An arena hands out zeroed slices that follow one another in memory, so that
// the hardware prefetcher sees one long stream instead of many short ones.
type arena[T simd.Element] struct {
	free  []T
	taken int
}

// take keeps slices of eight-byte elements aligned as long as each n is padded.
func (a *arena[T]) take(n int) (s []T) {
	a.taken += n
	if n > maxSlab/8 {
		return simd.Aligned[T](n)
	}
	if len(a.free) < n {
		a.free = simd.Aligned[T](min(a.taken, maxSlab))
	}
	s, a.free = cut(a.free, n)
	return s
}

func cut[T simd.Element](s []T, n int) (head, rest []T) { return s[:n:n], s[n:] }
