//go:build !purego

package simd

// assemblySets tests for nothing: Go's arm64 port itself requires NEON.
func assemblySets() []*Set {
	neon := portable()
	neon.Tier = "neon"
	neon.useNEON()
	return []*Set{neon}
}

var onNEON = Active.Tier == "neon"

func combineInAssembly(dst []float64, stride, rows, cols int, terms []Term) bool {
	if onNEON {
		combineNEON(dst, stride, rows, cols, terms)
	}
	return onNEON
}

func dotInAssembly(sum *float64, x, y []float64) bool {
	if onNEON {
		dotNEON(sum, x, y)
	}
	return onNEON
}

func sparseProductInAssembly(dst []float64, stride int, x []float64, xStride, width int, starts []int, indices []int32, weights []float64, ahead []Term) bool {
	if onNEON {
		roundNEON(dst, stride, x, xStride, width, starts, indices, weights, nil, nil, nil, 0, 0, 0, ahead)
	}
	return onNEON
}
