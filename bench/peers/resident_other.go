//go:build !linux

package main

// peakResidentBytes returns 0, for unknown.
func peakResidentBytes() (int64, error) { return 0, nil }
