// Package pages allocates large arrays on huge pages where the system has them.
// Small pages take longer to fault in than parsing or packing takes to fill
// them, and break up the streams that the kernels read.
package pages

import "unsafe"

// Huge is the size of a huge page.
const Huge = 2 << 20

const cacheLine = 64

// Bytes returns n zero bytes that start on a cache line and share none with
// other data. From half a huge page up, they take whole huge pages.
func Bytes(n int) []byte {
	align := cacheLine
	if hasHugePages && n >= Huge/2 {
		align = Huge
	}
	size := (n + align - 1) &^ (align - 1)
	memory := make([]byte, size+align)
	memory = memory[-uintptr(unsafe.Pointer(&memory[0]))%uintptr(align):][:size]
	if align == Huge {
		adviseHuge(memory)
	}
	return memory[:n:n]
}

// Number is a type without pointers, which may live in Bytes.
type Number interface {
	float64 | uint64 | int32 | uint16
}

// Cut returns n numbers from the start of memory, and the rest of it.
func Cut[T Number](memory []byte, n int) ([]T, []byte) {
	if n == 0 {
		return []T{}, memory
	}
	size := n * int(unsafe.Sizeof(T(0)))
	return unsafe.Slice((*T)(unsafe.Pointer(&memory[:size][0])), n), memory[size:]
}
