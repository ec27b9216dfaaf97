// Package team keeps threads standing by for work that is over in microseconds,
// too soon to pay for starting goroutines.
package team

import (
	"fmt"
	"math"
	"runtime"
)

// Job is work made of independent items.
type Job interface {
	// Do does one item. No two calls at the same time have the same worker, so
	// it can index scratch space; which worker gets an item varies.
	Do(worker, item int)
}

// Team is a fixed number of workers, of which the caller of Run is the first.
// It runs one job at a time.
type Team struct {
	// The goroutines know only the crew, so a forgotten Team can be collected.
	crew *crew
}

// New returns a team of size workers, and starts a goroutine for each but the
// first. It panics if size < 1.
func New(size int) *Team {
	if size < 1 {
		panic(fmt.Sprintf("team: size %d is not positive", size))
	}
	t := &Team{crew: newCrew(size)}
	runtime.AddCleanup(t, (*crew).dismiss, t.crew)
	return t
}

// Size returns the number of workers, the caller included.
func (t *Team) Size() int { return len(t.crew.members) }

// Run calls job.Do once for each item from 0 to items-1, and returns when all
// the calls have. It allocates nothing. Runs must not overlap or nest.
//
// If Do panics, Run waits for the calls under way and panics with the same
// value. Some items may then be left undone, but the team is still usable.
func (t *Team) Run(job Job, items int) {
	if items < 0 || items > math.MaxInt32 {
		panic(fmt.Sprintf("team: %d items, want 0 to %d", items, math.MaxInt32))
	}
	if items <= 1 || t.Size() == 1 || t.crew.dismissed.Load() {
		for item := range items {
			job.Do(0, item)
		}
		return
	}
	t.crew.run(job, items)
	runtime.KeepAlive(t)
}

// Close tells the team's goroutines to end; later runs use the caller alone. It
// may be called at any time, and more than once.
func (t *Team) Close() { t.crew.dismiss() }
