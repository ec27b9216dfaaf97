// Package kernels holds the arithmetic of a solver step: the agents' losses and
// gradients on packed data, the sigmoid, fused vector updates and the soft
// threshold. Each runs in assembly where the CPU allows, on the calling
// goroutine, and allocates nothing. They panic if shapes disagree.
//
// The functions are safe for concurrent use, but a Batch is not. Results may
// differ in their last bits between tiers and between releases.
package kernels

import (
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/simd"
)

// floatsPerCall bounds the time spent in assembly, which cannot be preempted.
const floatsPerCall = 1 << 16

// Tier names the instruction set in use: "portable", "neon", "avx2" or "avx512".
// It is the best that the CPU has, unless the environment variable MUDAG_TIER
// names a lower one or the build has the purego tag. A later release may add tiers.
func Tier() string { return simd.Active.Tier }

// Sigmoid sets dst[i] = 1/(1+exp(-x[i])), to within 4 ulp for normal results.
// dst may be x.
func Sigmoid(dst, x []float64) {
	if len(dst) != len(x) {
		panic(mat.ErrShape)
	}
	for i := 0; i < len(x); i += floatsPerCall {
		simd.Active.Sigmoid(dst[i:min(i+floatsPerCall, len(x))], x[i:])
	}
}

// SoftThreshold moves each x[i] towards zero by threshold × weights[i], and no
// further than zero. Nil weights count as 1. Neither may be negative.
func SoftThreshold(x []float64, threshold float64, weights []float64) {
	if weights != nil && len(weights) != len(x) {
		panic(mat.ErrShape)
	}
	for i := 0; i < len(x); i += floatsPerCall {
		simd.Active.SoftThreshold(x[i:min(i+floatsPerCall, len(x))], weights[min(i, len(weights)):], threshold)
	}
}

// Term is one scaled matrix in a sum.
type Term struct {
	Scale  float64
	Matrix *mat.Dense
}

// MaxTerms is the most terms that Combine takes.
const MaxTerms = 8

// Combine sets dst to the sum of the terms, in one pass over memory. A term may
// be dst itself, but must not overlap it otherwise.
func Combine(dst *mat.Dense, terms ...Term) {
	rows, cols := dst.Dims()
	out := dense.Checked(dst, rows, cols)
	if len(terms) > MaxTerms {
		panic("kernels: more than MaxTerms terms")
	}
	var buffer [MaxTerms]simd.Term
	raw := buffer[:len(terms)]
	for k, t := range terms {
		in := dense.Checked(t.Matrix, rows, cols)
		if !dense.Same(out, in) && dense.Overlap(out, in) {
			panic("kernels: dst overlaps a term")
		}
		raw[k] = simd.Term{Scale: t.Scale, Stride: in.Stride, Data: in.Data}
	}
	height := max(1, floatsPerCall/max(1, cols))
	for i := 0; i < rows; i += height {
		for k := range raw {
			raw[k].Data = raw[k].Data[min(i, height)*raw[k].Stride:]
		}
		simd.Combine(out.Data[i*out.Stride:], out.Stride, min(height, rows-i), cols, raw...)
	}
}
