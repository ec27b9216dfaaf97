// Package csrview lets the module reach what package sparse keeps out of the public API.
package csrview

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/simd"
)

// Arrays returns the storage of a *sparse.CSR, which must not be changed. The
// first row start need not be 0. Package sparse sets it.
var Arrays func(a mat.Matrix) (starts []int, indices []int32, values []float64)

// A Mixer is a *sparse.Recurrence.
type Mixer interface{ Apply(dst, x *mat.Dense) }

// MixPanel is an unchecked Apply to at most simd.PanelWidth columns, which meanwhile fetches the
// panels in ahead into the cache. Package sparse sets it.
var MixPanel func(r Mixer, dst, x blas64.General, ahead []simd.Term)
