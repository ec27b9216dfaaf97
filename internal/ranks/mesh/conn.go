package mesh

import (
	"errors"
	"fmt"
	"sync"
	"time"
)

// conn is one stream to a neighbour, on a connection of its own.
type conn struct {
	link *link
	stream
	isDialled bool
	pending   chan struct{}

	// What has been read.
	incarnation, epoch   uint64
	hasNews, hasCarried  bool
	heardBye             bool
	heardAt              time.Time
	isSilent, isDetached bool

	// What has been written.
	sent, toldTaken, toldEdition uint64
	wroteAt, notedAt             time.Time
	owesNoted, saidBye           bool
}

func (c *conn) wake()             { signal(c.pending) }
func (c *conn) isGreeted() bool   { return c.incarnation != 0 }
func (c *conn) owesReceipt() bool { return c.link.taken-c.toldTaken >= window/4 }

// converse uses a stream until it ends, and returns why it did. The end that dialled
// speaks first, and sends its messages without waiting for an answer.
func (n *node) converse(l *link, s stream, isDialled bool) (err error) {
	c := &conn{link: l, stream: s, isDialled: isDialled, pending: make(chan struct{}, 1), heardAt: time.Now()}
	defer func() {
		if b, isBreach := errors.AsType[breach](err); isBreach {
			n.refuse(c, b)
		}
	}()
	if !isDialled {
		if err := n.answer(c); err != nil {
			return err
		}
	}
	n.mu.Lock()
	l.attach(c)
	n.mu.Unlock()
	var writer sync.WaitGroup
	writer.Go(func() { n.writeAll(c) })
	for err == nil {
		err = n.readOne(c)
	}
	n.drop(c)
	c.cut()
	writer.Wait()
	return err
}

// answer greets a caller, even one that differs, which can then say how.
func (n *node) answer(c *conn) error {
	timeout := time.AfterFunc(n.silence, c.cut)
	defer timeout.Stop()
	err := n.readOne(c)
	if errors.Is(err, errDiffers) {
		_ = n.write(c, n.hello())
	}
	return err
}

func (n *node) hello() hello {
	return hello{version: Version, incarnation: n.incarnation, plan: n.Plan}
}

func (n *node) drop(c *conn) {
	n.mu.Lock()
	defer n.mu.Unlock()
	c.isDetached = true
	c.wake()
	if l := c.link; l.detach(c) && !l.hasLeft && !n.isLeaving && n.notices.tell(l.name+" lost", "lost the link to "+l.name) {
		l.wasMissed = true
	}
	n.changed.Broadcast()
}

// refuse ends the run if the breach came in its course, since a new connection would bring the same again.
func (n *node) refuse(c *conn, b breach) {
	n.mu.Lock()
	defer n.mu.Unlock()
	l := c.link
	n.notices.tell(l.name+" breach", fmt.Sprintf("refused %s from %s", b, l.name))
	if l.obstacle = "it sent " + b.Error(); c.isGreeted() {
		n.fail(fmt.Errorf("%s refused %w from %s", n.name(), b, l.name))
	}
}

func (n *node) writeAll(c *conn) {
	for f := frame(n.hello()); f != nil && n.write(c, f) == nil; {
		f = n.awaitFrame(c)
	}
}

func (n *node) write(c *conn, f frame) error {
	b := f.encode()
	// No message goes unlogged, but the neighbours are still told that the run is over.
	if _, isMessage := f.(chunk); !n.record(c.link.rank, f.label(), len(b)) && isMessage {
		return nil
	}
	return c.send(b)
}

// record adds to the send log, and ends the run if it cannot.
func (n *node) record(to int, kind string, size int) (ok bool) {
	err := n.log.record(n.Plan.Sites[to].Name, kind, size)
	if err == nil {
		return true
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.failure == nil {
		n.doom(n.name() + " cannot write its send log")
		n.fail(err)
	}
	return false
}

// awaitFrame returns the next frame to write, or nil when the connection has ended.
func (n *node) awaitFrame(c *conn) frame {
	n.mu.Lock()
	defer n.mu.Unlock()
	for !c.isDetached && n.life.Err() == nil {
		if f := n.nextFrame(c); f != nil {
			c.wroteAt = time.Now()
			return f
		}
		n.mu.Unlock()
		<-c.pending
		n.mu.Lock()
	}
	return nil
}

func (n *node) nextFrame(c *conn) frame {
	l := c.link
	// A finished site may have reached a neighbour's next run, which its news would restart.
	if c.toldEdition != n.edition && !n.isFinished {
		c.toldEdition, c.toldTaken = n.edition, l.taken
		return news{roster: append(roster(nil), n.roster...), taken: l.taken, end: l.queued, isClosed: n.isClosed, cause: n.cause}
	}
	if c.owesNoted {
		c.owesNoted, c.notedAt = false, time.Now()
		time.AfterFunc(flushTime, n.changed.Broadcast)
		return noted{}
	}
	if c == l.conns[len(l.conns)-1] && !l.hasLeft {
		isWanted := l.isListening() && !n.isFinished && max(c.sent, l.confirmed) < l.queued
		if next, ok := l.next(c.sent); ok && isWanted && (c.isDialled || c.hasNews) {
			c.sent, c.toldTaken, next.taken = next.end(), l.taken, l.taken
			return next
		}
		if n.isLeaving && !isWanted && !c.saidBye {
			c.saidBye = true
			return bye{epoch: n.epoch, isFinished: n.isFinished}
		}
	}
	if c.toldEdition != 0 && (c.owesReceipt() || time.Since(c.wroteAt) >= n.beat) && !l.hasLeft {
		c.toldTaken = l.taken
		return beat{taken: l.taken}
	}
	return nil
}
