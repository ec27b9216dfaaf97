package mesh

import (
	"cmp"
	"errors"
	"slices"
	"time"
)

// conclude takes the result of the work, and waits for the other sites' unless it failed.
func (n *node) conclude(s *Session, err error) (isOver bool, _ error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if s.epoch == n.epoch {
		if err != nil {
			return true, err
		}
		if n.cause == "" {
			n.isClosed, n.roster[n.rank].phase = true, done
			n.advance()
			n.announce()
		}
	}
	for {
		switch {
		case n.isFinished:
			return true, nil
		case n.failure != nil:
			return true, n.failure
		case n.cause != "":
			return true, errors.New(n.cause)
		case s.epoch != n.epoch:
			return false, nil
		}
		n.changed.Wait()
	}
}

// advance moves this site through the last phases, as far as the roster allows.
func (n *node) advance() {
	if n.roster.allReached(done) && !n.isAssured() {
		n.roster[n.rank].phase, n.assuredAt = assured, time.Now()
	}
	if n.roster.allReached(assured) {
		n.isFinished = true
	}
}

func (n *node) isAssured() bool { return n.isFinished || n.roster[n.rank].phase == assured }

// doom records that the run cannot succeed. Nothing can spoil it once all work is done.
func (n *node) doom(cause string) {
	if n.isAssured() {
		n.isFinished = true
	} else {
		n.cause = cmp.Or(n.cause, Plain(cause), n.name()+" stopped")
	}
	n.announce()
}

// fail ends the run without waiting for the work.
func (n *node) fail(err error) {
	n.failure, n.isClosed = cmp.Or(n.failure, err), true
	n.doom(err.Error())
}

// flushTime lets a last frame, which nobody answers, reach the kernel. If it is lost, a neighbour lingers.
const flushTime = 20 * time.Millisecond

// leave tells the neighbours that this site goes, and returns when they know or cannot be told.
func (n *node) leave() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.isLeaving, n.isClosed = true, true
	n.doom("")
	for began := time.Now(); time.Since(began) < n.linger && n.life.Err() == nil && slices.ContainsFunc(n.links, n.isNeededBy); {
		n.changed.Wait() // the watch wakes it too
	}
}

func (n *node) isNeededBy(l *link) bool {
	if l.parted == 0 {
		return l.downFor() < min(n.linger, n.Wait)
	}
	return slices.ContainsFunc(l.conns, func(c *conn) bool {
		isUntoldTwin := c.isGreeted() && c.incarnation != l.parted && !c.heardBye && !n.isFinished
		return isUntoldTwin || c.owesNoted || time.Since(c.notedAt) < flushTime
	})
}

// hearBye takes a neighbour's leave.
func (n *node) hearBye(c *conn, b bye) error {
	l := c.link
	switch {
	case !b.isFinished:
		n.doom(l.name + " stopped")
	case n.roster[l.rank].incarnation != c.incarnation:
		return errEarlierRun
	case b.epoch == n.epoch && n.roster[n.rank].phase >= done:
		n.isFinished = true
	default:
		n.fail(errors.New(l.name + " had finished and left before another site was restarted"))
	}
	l.hasLeft, l.parted, c.heardBye, c.owesNoted = true, c.incarnation, true, true
	n.announce()
	return nil
}

var errEarlierRun = errors.New("it is still ending an earlier run")
