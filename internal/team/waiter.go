package team

import (
	"runtime"
	"sync/atomic"
	"time"
)

const (
	// spinTime bridges the serial work between two runs, and is about what
	// parking and waking would cost.
	spinTime = 50 * time.Microsecond

	// pollsPerYield lasts some microseconds; yielding takes a lock in the
	// scheduler, so it must not be done on every poll.
	pollsPerYield = 4096

	// maxYields ends the spin where the clock is too coarse to.
	maxYields = 16
)

// waiter lets one goroutine wait for a condition that others bring about.
type waiter struct {
	parked atomic.Bool
	bell   chan struct{} // holds one ring, so wake never blocks
}

// await returns once ready reports true. Whoever makes it true must then call
// wake.
func (w *waiter) await(ready func() bool) {
	for !spin(ready) {
		w.parked.Store(true)
		// If the swap fails, a ring is on its way and has to be taken.
		if ready() && w.parked.CompareAndSwap(true, false) {
			return
		}
		<-w.bell
	}
}

func (w *waiter) wake() {
	if w.parked.Load() && w.parked.CompareAndSwap(true, false) {
		w.bell <- struct{}{}
	}
}

// spin polls ready for a short while and reports whether it came true.
func spin(ready func() bool) bool {
	var start time.Time
	for yields := range maxYields {
		for range pollsPerYield {
			if ready() {
				return true
			}
		}
		if yields == 0 {
			start = time.Now()
		} else if time.Since(start) > spinTime {
			break
		}
		runtime.Gosched()
	}
	return false
}
