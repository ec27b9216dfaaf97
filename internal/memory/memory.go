// Package memory refuses jobs that cannot fit, before they start to allocate. A
// Go program cannot recover from running out.
package memory

import (
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/pbnjay/memory"
)

// Small is what anything can spare, so nothing is looked up for it.
const Small = 64 << 20

// ErrShort is wrapped by every refusal.
var ErrShort = errors.New("not enough memory")

// Check returns an error if job needs more bytes than this process can still take.
func Check(job string, bytes float64) error {
	if bytes <= Small || bytes <= tightest(heap()).left {
		return nil
	}
	debug.FreeOSMemory() // Garbage counts as taken until it is collected.
	if least := tightest(heap()); bytes > least.left {
		return fmt.Errorf("%w: %s needs about %.1f GB, and %.1f GB is left %s", ErrShort, job, bytes/1e9, max(least.left, 0)/1e9, least.where)
	}
	return nil
}

// The peaks of a run, in vectors of its columns, as measured under ulimit -v with
// the garbage that it makes.
const (
	floatSize                                               = 8
	fitVectors, gossipVectors, stretchVectors, agentVectors = 68, 56, 10, 7
)

// CheckVectors is Check for Newton steps, which keep nothing for each agent. No
// other run needs much less.
func CheckVectors(dim int) error {
	return Check(fmt.Sprintf("a fit of %d features", dim), floatSize*fitVectors*float64(dim))
}

// CheckState is Check for gossip on all columns.
func CheckState(agents, dim int) error { return checkGossip(agents, dim, gossipVectors) }

// CheckStretch is Check for gossip on dim columns, beside Newton steps that have their room.
func CheckStretch(agents, dim int) error { return checkGossip(agents, dim, stretchVectors) }

func checkGossip(agents, dim int, vectors float64) error {
	job := fmt.Sprintf("a run with %d agents and %d features", agents, dim)
	return Check(job, floatSize*(agentVectors*float64(agents)+vectors)*float64(dim))
}

// Restrain makes the collector run before garbage takes what is left. The setting
// holds for the whole process, so this is for a main package to call.
func Restrain() {
	// Freed memory comes back in pieces, which a large array cannot always use.
	const share = 0.8
	now := heap()
	if most := share * (now.used + tightest(now).left); most > Small && most < float64(debug.SetMemoryLimit(-1)) {
		debug.SetMemoryLimit(int64(most))
	}
}

// usage is the runtime's memory: what it uses, and the addresses that it can use again.
type usage struct{ used, idle float64 }

func heap() usage {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return usage{used: float64(stats.Sys - stats.HeapIdle), idle: float64(stats.HeapIdle)}
}

func tightest(now usage) room {
	total := float64(math.MaxInt)
	if physical := memory.TotalMemory(); physical > 0 {
		total = min(total, float64(physical))
	}
	return system{files: os.DirFS("/"), getenv: os.Getenv, total: total}.tightest(now)
}
