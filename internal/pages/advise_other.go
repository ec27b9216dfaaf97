//go:build !linux

package pages

const hasHugePages = false

func adviseHuge([]byte) {}
