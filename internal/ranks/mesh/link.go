package mesh

import (
	"slices"
	"time"
)

// maxConns bounds a link's connections. Both ends may have dialled, and a dead one takes time to be found out.
const maxConns = 4

// link is this site's side of its tie to a neighbour.
type link struct {
	rank int
	name string
	flow
	// conns are all read, but only the last carries chunks. So two ends that dial at once need not agree on which to keep.
	conns []*conn
	// vacated wakes the dialler.
	vacated   chan struct{}
	isUp      bool
	downSince time.Time
	// obstacle is why the last attempt to connect failed.
	obstacle string
	// wasMissed says that a notice told of its absence.
	wasMissed bool
	// cause is the neighbour's word on why the run cannot succeed.
	cause                 string
	hasLeft, knowsWeLeave bool
	// parted is the incarnation of which one of those holds, or 0.
	parted uint64
}

func (l *link) isListening() bool { return !l.isClosed && !l.hasLeft }

// downFor is 0 for a link that is up, or whose site has taken its leave.
func (l *link) downFor() time.Duration {
	if l.isUp || l.hasLeft {
		return 0
	}
	return time.Since(l.downSince)
}

func (l *link) wake() {
	for _, c := range l.conns {
		c.wake()
	}
}

func (l *link) reset() {
	l.flow = flow{}
	for _, c := range l.conns {
		c.sent, c.toldTaken = 0, 0
	}
}

func (l *link) attach(c *conn) {
	if len(l.conns) >= maxConns {
		l.conns[len(l.conns)-maxConns].cut()
	}
	l.conns = append(l.conns, c)
}

// detach reports whether the link went down with c.
func (l *link) detach(c *conn) (isLost bool) {
	l.conns = slices.DeleteFunc(l.conns, func(other *conn) bool { return other == c })
	l.wake()
	signal(l.vacated)
	isLost = l.isUp && !slices.ContainsFunc(l.conns, (*conn).isGreeted)
	if isLost {
		l.isUp = false
		// A path that passes greetings and swallows the rest must not put off the deadline for ever.
		if c.hasCarried || !c.isSilent {
			l.downSince = time.Now()
		}
	}
	return isLost
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
