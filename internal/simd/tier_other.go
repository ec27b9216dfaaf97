//go:build purego || !(amd64 || arm64)

package simd

func assemblySets() []*Set { return nil }

func combineInAssembly([]float64, int, int, int, []Term) bool { return false }

func dotInAssembly(*float64, []float64, []float64) bool { return false }

func sparseProductInAssembly([]float64, int, []float64, int, int, []int, []int32, []float64, []Term) bool {
	return false
}
