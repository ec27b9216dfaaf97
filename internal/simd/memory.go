package simd

import "unsafe"

// Pad rounds n up to a multiple of Line.
func Pad(n int) int { return (n + Line - 1) &^ (Line - 1) }

// Element is a type that kernels read in bulk.
type Element interface {
	float64 | uint64 | int32 | uint16
}

// Aligned returns n zeros that start on a cache line and share none with other
// data. A vector that straddles two lines costs two loads.
func Aligned[T Element](n int) []T {
	const lineBytes = 8 * Line
	size := unsafe.Sizeof(T(0))
	buffer := make([]T, n+int(2*lineBytes/size))
	skip := int(-uintptr(unsafe.Pointer(&buffer[0])) % lineBytes / size)
	return buffer[skip : skip+n : skip+n]
}
