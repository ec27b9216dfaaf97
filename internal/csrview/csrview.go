// Package csrview lets the module read a sparse.CSR's arrays, which are no part
// of the public API.
package csrview

import "gonum.org/v1/gonum/mat"

// Arrays returns the storage of a *sparse.CSR, which must not be changed. The
// first row start need not be 0. Package sparse sets it.
var Arrays func(a mat.Matrix) (starts []int, indices []int32, values []float64)
