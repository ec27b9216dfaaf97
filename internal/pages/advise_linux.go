package pages

import (
	"syscall"
	"unsafe"
)

const hasHugePages = true

func adviseHuge(memory []byte) {
	// This is only advice: small pages serve if the kernel declines.
	_ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE)
}

// heapMark is on the heap because it is reachable from here.
var heapMark *[cacheLine]byte

// GatherHeap moves a young program's small objects to a huge page, where the
// system allows it. That spares some hundreds of page faults.
func GatherHeap() {
	const collapse = 25 // MADV_COLLAPSE, from Linux 6.1
	heapMark = new([cacheLine]byte)
	start := uintptr(unsafe.Pointer(heapMark)) &^ (Huge - 1)
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, start, 2*Huge, syscall.MADV_HUGEPAGE)
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, start, Huge, collapse)
}
