//go:build !linux

package atomicfile

func checkAttributes(_, _ string) error { return nil }
