package main

import (
	"fmt"
	"os"
	"strings"
)

// peakResidentBytes avoids getrusage, whose peak starts at the parent's.
func peakResidentBytes() (int64, error) {
	const path = "/proc/self/status"
	status, err := os.ReadFile(path)
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes int64
	if _, err := fmt.Sscan(rest, &kibibytes); err != nil {
		return 0, fmt.Errorf("%s has no VmHWM: %w", path, err)
	}
	return kibibytes << 10, nil
}
