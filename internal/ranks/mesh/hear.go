package mesh

import (
	"errors"
	"fmt"
	"io"
	"time"
)

var errDiffers = errors.New("its version or its sites file differs")

// readOne acts on a connection's next frame. An error ends the connection.
func (n *node) readOne(c *conn) error {
	b, err := c.receive()
	if err != nil {
		return err
	}
	f, err := decode(b)
	if err != nil {
		return err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	c.heardAt = time.Now()
	if _, isHello := f.(hello); isHello == c.isGreeted() {
		return breach("a frame out of order")
	}
	switch f := f.(type) {
	case hello:
		return n.hearHello(c, f)
	case news:
		return n.hearNews(c, f)
	case chunk:
		c.hasCarried = true
		if n.isCurrent(c) {
			if err := c.link.accept(f); err != nil {
				return err
			}
			n.changed.Broadcast()
		}
		return n.hearReceipt(c, f.taken)
	case beat:
		c.hasCarried = true
		return n.hearReceipt(c, f.taken)
	case bye:
		return n.hearBye(c, f)
	}
	if !c.saidBye {
		return breach("a frame out of order")
	}
	c.link.knowsWeLeave, c.link.parted = true, c.incarnation
	return io.EOF
}

// isCurrent reports whether what comes on c belongs to this site's epoch.
func (n *node) isCurrent(c *conn) bool { return c.hasNews && c.epoch == n.epoch && !n.isFinished }

func (n *node) hearHello(c *conn, h hello) error {
	l := c.link
	if l.parted != 0 && h.incarnation != l.parted {
		return errEarlierRun
	}
	if h.version != Version {
		n.fail(fmt.Errorf("%s speaks version %d of the protocol and %s version %d; they need the same release of mudag",
			l.name, h.version, n.name(), Version))
		return errDiffers
	}
	if how := difference(n.Plan, h.plan, n.name(), l.name); how != "" {
		n.fail(fmt.Errorf("the sites files of %s and %s differ: %s", n.name(), l.name, how))
		return errDiffers
	}
	c.incarnation, l.isUp, l.obstacle = h.incarnation, true, ""
	if l.wasMissed {
		l.wasMissed = false
		n.notices.say("linked to " + l.name)
	}
	return nil
}

func (n *node) hearNews(c *conn, heard news) error {
	l := c.link
	if len(heard.roster) != len(n.roster) || heard.roster[l.rank].incarnation != c.incarnation {
		return breach("a malformed frame")
	}
	if n.isFinished {
		return nil
	}
	c.hasNews, c.epoch = true, heard.roster.epoch()
	if heard.cause != "" {
		if l.cause = heard.cause; n.cause == "" {
			n.doom(heard.cause)
		}
	}
	if !n.isFinished {
		n.learn(heard.roster)
	}
	if n.isCurrent(c) && heard.isClosed {
		l.isClosed, l.end = true, heard.end
		n.changed.Broadcast()
	}
	l.wake()
	return n.hearReceipt(c, heard.taken)
}

func (n *node) hearReceipt(c *conn, taken uint64) error {
	if !n.isCurrent(c) {
		return nil
	}
	l := c.link
	if taken > l.confirmed && l.queued > l.confirmed+window {
		l.wake()
	}
	return l.confirm(taken)
}
