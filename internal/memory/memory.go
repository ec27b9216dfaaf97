// Package memory refuses jobs that cannot fit, before they start to allocate. A
// Go program cannot recover from running out.
package memory

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/pbnjay/memory"
)

// Anything can spare small bytes, so nothing is looked up for them.
const small = 64 << 20

// Check returns an error if job needs more bytes than the machine has, or than
// its container allows.
func Check(job string, bytes float64) error {
	if bytes <= small {
		return nil
	}
	if have := limit(); bytes > have {
		return fmt.Errorf("%s needs about %.1f GB of memory, and there is %.1f GB", job, bytes/1e9, have/1e9)
	}
	return nil
}

// CheckState is Check for a solver's working arrays.
func CheckState(agents, dim int) error {
	// Six m × d states, a score of vectors, and the constants' scratch space.
	const states, vectors, floatSize = 6, 32, 8
	job := fmt.Sprintf("a run with %d agents and %d features", agents, dim)
	return Check(job, floatSize*(states*float64(agents)+vectors)*float64(dim))
}

func limit() float64 {
	have := float64(math.MaxInt)
	if total := memory.TotalMemory(); total > 0 {
		have = min(have, float64(total))
	}
	for _, path := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		text, _ := os.ReadFile(path) // most systems have neither
		if allowed, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64); err == nil {
			have = min(have, allowed)
		}
	}
	return have
}
