package simd

import "github.com/mudag-go/mudag/internal/pages"

// Pad rounds n up to a multiple of Line.
func Pad(n int) int { return (n + Line - 1) &^ (Line - 1) }

// Floats returns n zeros that start on a cache line and share none with other
// data. A vector that straddles two lines costs two loads.
func Floats(n int) []float64 { return pages.Make[float64](n) }
