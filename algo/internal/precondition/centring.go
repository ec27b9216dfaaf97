package precondition

import "github.com/mudag-go/mudag/internal/simd"

// Centring holds the features' means. Taking them out of the columns adds means·x to each
// intercept, which then no longer rises and falls with the weights. A nil one does nothing.
type Centring []float64

// featuresPerCall bounds the time in assembly.
const featuresPerCall = 1024

// Point takes a point into those coordinates, or with the sign −1 out of them.
func (c Centring) Point(x []float64, sign float64) {
	n := len(c)
	width := len(x) / (n + 1)
	if n > 0 && width == 1 {
		x[n] += sign * simd.Dot(c, x)
		return
	}
	for from := 0; from < n; from += featuresPerCall {
		intercepts := x[n*width:]
		simd.Scale(intercepts, sign, intercepts)
		simd.Active.Product(intercepts, 0, c[from:], 0, 1, x[from*width:], width, 1, width, min(featuresPerCall, n-from), true, nil)
		simd.Scale(intercepts, sign, intercepts)
	}
}

// Gradient takes a gradient out of them, or with the sign −1 into them.
func (c Centring) Gradient(g []float64, sign float64) {
	n := len(c)
	width := len(g) / (n + 1)
	if n > 0 && width == 1 {
		simd.AddScaled(g[:n], sign*g[n], c)
		return
	}
	for from := 0; from < n; from += featuresPerCall {
		intercepts := g[n*width:]
		simd.Scale(intercepts, sign, intercepts)
		simd.Active.Product(g[from*width:], width, c[from:], 1, 0, intercepts, 0, min(featuresPerCall, n-from), width, 1, true, nil)
		simd.Scale(intercepts, sign, intercepts)
	}
}
