package team

import (
	"errors"
	"sync/atomic"
)

// padding keeps its neighbours on different cache lines, even where lines are
// 128 bytes or are fetched in pairs.
type padding [128]byte

// member is one worker's state. Others touch it only to deal, steal and tally.
type member struct {
	_        padding
	share    share
	finished atomic.Uint32 // items over all runs; it may wrap
	waiter   waiter
}

// crew is what a team's goroutines have in common.
type crew struct {
	members   []member
	dismissed atomic.Bool
	failure   atomic.Pointer[failure]
	_         padding
	caller    waiter // apart from members[0], as workers look at it after every claim
	_         padding
	job       Job
	dealt     uint32 // items over all runs, less those discarded
	running   atomic.Bool
	_         padding
}

// failure carries a worker's panic to the caller.
type failure struct{ value any }

var errGoexit = errors.New("team: a job called runtime.Goexit on a worker")

func newCrew(size int) *crew {
	// The spare member pads the last one.
	c := &crew{members: make([]member, size+1)[:size]}
	c.caller.bell = make(chan struct{}, 1)
	for worker := 1; worker < size; worker++ {
		c.members[worker].waiter.bell = make(chan struct{}, 1)
		go c.serve(worker)
	}
	return c
}

func (c *crew) dismiss() {
	c.dismissed.Store(true)
	for i := range c.members {
		c.members[i].waiter.wake()
	}
}

func (c *crew) serve(worker int) {
	m := &c.members[worker]
	for !c.dismissed.Load() {
		c.work(worker)
		m.waiter.await(func() bool { return !m.share.isEmpty() || c.dismissed.Load() })
	}
}

func (c *crew) run(job Job, items int) {
	if c.running.Swap(true) {
		panic("team: Run called during another Run")
	}
	c.job = job
	c.deal(items)
	returned := false
	defer func() {
		if !returned {
			c.discardShares()
		}
		c.finish()
	}()
	c.work(0)
	returned = true
}

// deal gives every worker the same range whenever items is the same, so that an
// item's data is still in that worker's cache.
func (c *crew) deal(items int) {
	c.dealt += uint32(items)
	each, extra := items/len(c.members), items%len(c.members)
	from := 0
	for i := range min(items, len(c.members)) {
		to := from + each
		if i < extra {
			to++
		}
		c.members[i].share.assign(from, to)
		c.members[i].waiter.wake()
		from = to
	}
}

// work does the worker's own share and then whatever is left of the others'.
func (c *crew) work(worker int) {
	owner := worker
	for range c.members {
		for {
			from, to := c.members[owner].share.claim(owner == worker)
			if from == to {
				break
			}
			c.do(worker, from, to)
		}
		if owner++; owner == len(c.members) {
			owner = 0
		}
	}
}

// do runs claimed items and counts them as finished whatever happens to them.
func (c *crew) do(worker, from, to int) {
	returned := false
	defer func() {
		// The caller's own panic unwinds as usual, which keeps its stack trace.
		if !returned && worker != 0 {
			f := &failure{value: recover()}
			if f.value == nil {
				f.value = errGoexit
			}
			c.failure.CompareAndSwap(nil, f)
		}
		c.members[worker].finished.Add(uint32(to - from))
		c.caller.wake()
	}()
	job := c.job
	for item := from; item < to; item++ {
		job.Do(worker, item)
	}
	returned = true
}

func (c *crew) discardShares() {
	for i := range c.members {
		c.dealt -= uint32(c.members[i].share.discard())
	}
}

// finish waits for the claimed items, never for a worker that has claimed none.
func (c *crew) finish() {
	c.caller.await(c.allFinished)
	c.job = nil // it may refer to the Team, which could then never be collected
	f := c.failure.Load()
	if f != nil {
		c.failure.Store(nil)
	}
	c.running.Store(false)
	if f != nil {
		panic(f.value)
	}
}

func (c *crew) allFinished() bool {
	var finished uint32
	for i := range c.members {
		finished += c.members[i].finished.Load()
	}
	return finished == c.dealt
}
