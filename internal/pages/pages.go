// Package pages allocates large arrays on huge pages where the system has them.
// Small pages take longer to fault in than parsing or packing takes to fill
// them, and break up the streams that the kernels read: they add 15% to a whole
// solve of a9a or w8a.
package pages

import (
	"sync"
	"unsafe"
)

// Huge is the size of a huge page.
const Huge = 2 << 20

const (
	cacheLine = 64
	// Arrays from minShared bytes to half a huge page share huge pages. One that
	// outlives its neighbours keeps their page, so small ones stay out.
	// Most of the gain is in these arrays: 9 of the 15 points on a9a.
	minShared = 32 << 10
	// Clearing a huge page takes longer than a small job does, so the first few stay out too.
	firstBytes = 256 << 10
)

var shared struct {
	sync.Mutex
	free  []byte
	asked int
}

// Bytes returns n zero bytes that start on a cache line and share none with
// other data.
func Bytes(n int) []byte {
	switch {
	case !hasHugePages || n < minShared:
		return aligned(n, cacheLine)[:n:n]
	case n >= Huge/2:
		return hugePages(n)[:n:n]
	}
	shared.Lock()
	defer shared.Unlock()
	if shared.asked = min(shared.asked+n, Huge); shared.asked <= firstBytes {
		return aligned(n, cacheLine)[:n:n]
	}
	if len(shared.free) < n {
		shared.free = hugePages(Huge)
	}
	memory := shared.free[:n:n]
	shared.free = shared.free[(n+cacheLine-1)&^(cacheLine-1):]
	return memory
}

func hugePages(n int) []byte {
	memory := aligned(n, Huge)
	adviseHuge(memory)
	return memory
}

// aligned rounds both the address and the length to a power of two.
func aligned(n, align int) []byte {
	size := (n + align - 1) &^ (align - 1)
	memory := make([]byte, size+align)
	return memory[-uintptr(unsafe.Pointer(&memory[0]))%uintptr(align):][:size]
}

// Make is make([]T, n) on Bytes.
func Make[T Number](n int) []T {
	array, _ := Cut[T](Bytes(n*int(unsafe.Sizeof(T(0)))), n)
	return array
}

// Number is a type without pointers, which may live in Bytes.
type Number interface {
	float64 | uint64 | int | int32 | uint16
}

// Cut returns n numbers from the start of memory, and the rest of it.
func Cut[T Number](memory []byte, n int) ([]T, []byte) {
	if n == 0 {
		return []T{}, memory
	}
	size := n * int(unsafe.Sizeof(T(0)))
	return unsafe.Slice((*T)(unsafe.Pointer(&memory[:size][0])), n), memory[size:]
}
