package main

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/mudag-go/mudag/internal/memory"
)

// delayFirstCollection lets the heap reach 32 MB, not 4, before the collector
// first runs. A small job makes hardly any garbage, and is over by then:
// the collection would add 15% to a solve of heart_scale, and 5% to one of a9a.
// From then on it also heeds the limits on memory.
func delayFirstCollection() {
	if os.Getenv("GOGC") != "" {
		return
	}
	usual := debug.SetGCPercent(800)
	runtime.AddCleanup(new(*int), func(percent int) {
		debug.SetGCPercent(percent)
		memory.Restrain()
	}, usual)
}
