package dataset

import (
	"syscall"
	"unsafe"
)

const hugePageSize = 2 << 20

// newEntries returns the two arrays for n stored entries. Large ones share whole
// huge pages, because faulting in small pages takes longer than parsing does.
func newEntries(n int) (columns []int32, values []float64) {
	valueBytes, columnBytes := 8*n, 4*n
	if valueBytes+columnBytes < hugePageSize/2 {
		return make([]int32, n), make([]float64, n)
	}
	size := (valueBytes + columnBytes + hugePageSize - 1) &^ (hugePageSize - 1)
	memory := make([]byte, size+hugePageSize)
	misalignment := -uintptr(unsafe.Pointer(&memory[0])) % hugePageSize
	memory = memory[misalignment:][:size]
	// This is only advice: small pages serve if the kernel declines.
	_ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE)
	values = unsafe.Slice((*float64)(unsafe.Pointer(&memory[0])), n)
	columns = unsafe.Slice((*int32)(unsafe.Pointer(&memory[valueBytes])), n)
	return columns, values
}
