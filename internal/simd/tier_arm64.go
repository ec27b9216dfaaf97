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
