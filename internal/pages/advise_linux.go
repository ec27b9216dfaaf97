package pages

import "syscall"

const hasHugePages = true

func adviseHuge(memory []byte) {
	// This is only advice: small pages serve if the kernel declines.
	_ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE)
}
