package simd

// Calls through a Set make their arguments escape to the heap. The functions
// here call the active tier directly, so that arguments may live on the stack.

// Combine is Active.Combine.
func Combine(dst []float64, stride, rows, cols int, terms ...Term) {
	if !combineInAssembly(dst, stride, rows, cols, terms) {
		combine(dst, stride, rows, cols, terms)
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
