package simd

import "math"

// Calls through a Set make their arguments escape to the heap. The functions
// here call the active tier directly, so that arguments may live on the stack.

// Combine is Active.Combine.
func Combine(dst []float64, stride, rows, cols int, terms ...Term) {
	if !combineInAssembly(dst, stride, rows, cols, terms) {
		combine(dst, stride, rows, cols, terms)
	}
}

// SparseProduct is Active.Round without a diagonal.
func SparseProduct(dst []float64, stride int, x []float64, xStride, width int, starts []int, indices []int32, weights []float64, ahead []Term) {
	if !sparseProductInAssembly(dst, stride, x, xStride, width, starts, indices, weights, ahead) {
		round(dst, stride, x, xStride, width, starts, indices, weights, nil, nil, nil, 0, 0, 0, ahead)
	}
}

// Scale sets dst = a·x.
func Scale(dst []float64, a float64, x []float64) {
	Combine(dst, 0, 1, len(dst), Term{Scale: a, Data: x[:len(dst)]})
}

// AddScaled adds a·x to dst.
func AddScaled(dst []float64, a float64, x []float64) {
	Combine(dst, 0, 1, len(dst), Term{Scale: 1, Data: dst}, Term{Scale: a, Data: x[:len(dst)]})
}

// Dot returns x·y.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	var sum float64
	if !dotInAssembly(&sum, x, y) {
		dot(&sum, x, y)
	}
	return sum
}

// SubtractFrom replaces v by x − v.
func SubtractFrom(x, v []float64) {
	Combine(v, 0, 1, len(v), Term{Scale: 1, Data: x[:len(v)]}, Term{Scale: -1, Data: v})
}

// IsFinite reports whether v is neither infinite nor NaN.
func IsFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
