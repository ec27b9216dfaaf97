//go:build !unix

package simd

import "testing"

// guardedBytes has no unreadable pages to offer here.
func guardedBytes(_ *testing.T, size int) []byte { return make([]byte, size) }
