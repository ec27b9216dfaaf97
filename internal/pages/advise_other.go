//go:build !linux

package pages

const hasHugePages = false

func adviseHuge([]byte) {}

// GatherHeap does nothing without huge pages.
func GatherHeap() {}
