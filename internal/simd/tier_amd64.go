//go:build !purego

package simd

import (
	"github.com/klauspost/cpuid/v2"
	"golang.org/x/sys/cpu"
)

// assemblySets relies on cpuid to report AVX and AVX-512 only where the
// operating system saves their registers.
func assemblySets() []*Set {
	if !cpuid.CPU.Supports(cpuid.AVX, cpuid.AVX2, cpuid.FMA3) {
		return nil
	}
	avx2 := portable()
	avx2.Tier = "avx2"
	avx2.useAVX2()
	// Before 12.2, macOS corrupts the mask registers on return from a signal,
	// which is how Go preempts. Package cpu knows that, and cpuid does not.
	if !cpu.X86.HasAVX512 || !cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512VL, cpuid.BMI2) {
		return []*Set{avx2}
	}
	avx512 := *avx2
	avx512.Tier, avx512.FastBits = "avx512", true
	avx512.useAVX512()
	return []*Set{avx2, &avx512}
}

var onAVX2, onAVX512 = Active.Tier == "avx2", Active.Tier == "avx512"

func combineInAssembly(dst []float64, stride, rows, cols int, terms []Term) bool {
	if onAVX512 {
		combineAVX512(dst, stride, rows, cols, terms)
	} else if onAVX2 {
		combineAVX2(dst, stride, rows, cols, terms)
	}
	return onAVX2 || onAVX512
}

func dotInAssembly(sum *float64, x, y []float64) bool {
	if onAVX512 {
		dotAVX512(sum, x, y)
	} else if onAVX2 {
		dotAVX2(sum, x, y)
	}
	return onAVX2 || onAVX512
}

func sparseProductInAssembly(dst []float64, stride int, x []float64, xStride, width int, starts []int, indices []int32, weights []float64, ahead []Term) bool {
	if onAVX512 {
		roundAVX512(dst, stride, x, xStride, width, starts, indices, weights, nil, nil, nil, 0, 0, 0, ahead)
	} else if onAVX2 {
		roundAVX2(dst, stride, x, xStride, width, starts, indices, weights, nil, nil, nil, 0, 0, 0, ahead)
	}
	return onAVX2 || onAVX512
}
