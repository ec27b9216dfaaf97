package mesh

import (
	"cmp"
	"errors"
	"fmt"
)

// Session is the transport of one call of the work. Its methods are those of cluster.Transport.
type Session struct {
	node  *node
	epoch uint64
}

// Rank is this site's.
func (s *Session) Rank() int { return s.node.rank }

// IsRerun reports whether a site has been restarted.
func (s *Session) IsRerun() bool { return s.epoch > 0 }

func (s *Session) check(neighbour int) error {
	switch n := s.node; {
	case n.failure != nil:
		return n.failure
	case s.epoch != n.epoch:
		return ErrRestart
	case n.isClosed:
		return errors.New(n.name() + " has closed its links")
	case neighbour < 0 || neighbour >= len(n.linkTo) || n.linkTo[neighbour] == nil:
		return fmt.Errorf("%s has no link to rank %d", n.name(), neighbour)
	}
	return nil
}

// Send queues a copy of the message, and never waits.
func (s *Session) Send(to int, kind string, message []byte) error {
	if len(kind) > maxKind || Plain(kind) != kind {
		return fmt.Errorf("%q cannot be the kind of a message", kind)
	}
	n, chunks := s.node, cut(kind, message)
	n.mu.Lock()
	defer n.mu.Unlock()
	if err := s.check(to); err != nil {
		return err
	}
	if l := n.linkTo[to]; l.isListening() {
		l.queue(chunks)
		l.wake()
	}
	return nil
}

// Receive fills message with a neighbour's next one, which must be of that kind and length.
func (s *Session) Receive(from int, kind string, message []byte) error {
	for rest := message; ; {
		c, err := s.take(from)
		if err != nil {
			return err
		}
		if c.kind != kind || c.size != uint64(len(message)) || len(c.data) != min(len(rest), maxChunk) {
			return fmt.Errorf("%s sent %q of %d bytes where %s expected %q of %d",
				s.node.Plan.name(from), c.kind, c.size, s.node.name(), kind, len(message))
		}
		if rest = rest[copy(rest, c.data):]; len(rest) == 0 {
			return nil
		}
	}
}

func (s *Session) take(from int) (chunk, error) {
	n := s.node
	n.mu.Lock()
	defer n.mu.Unlock()
	for ; ; n.changed.Wait() {
		if err := s.check(from); err != nil {
			return chunk{}, err
		}
		switch l := n.linkTo[from]; {
		case len(l.inbox) > 0:
			c := l.take()
			for _, conn := range l.conns {
				if conn.owesReceipt() {
					conn.wake()
				}
			}
			return c, nil
		case l.hasLeft || l.isClosed && l.received >= l.end:
			return chunk{}, errors.New(cmp.Or(l.cause, l.name+" left the run"))
		}
	}
}

// Close ends this site's messages. A neighbour that needs more gets the cause's text.
func (s *Session) Close(cause error) {
	n := s.node
	n.mu.Lock()
	defer n.mu.Unlock()
	if s.epoch != n.epoch || n.isClosed {
		return
	}
	n.isClosed = true
	if cause != nil {
		n.cause = cmp.Or(Plain(cause.Error()), n.name()+" stopped")
	}
	n.announce()
}
