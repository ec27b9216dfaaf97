package mesh

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// watch does all that depends on the passing of time, until the site has left.
func (n *node) watch(ctx context.Context) {
	ticker := time.NewTicker(n.beat / 20)
	defer ticker.Stop()
	for {
		select {
		case <-n.life.Done():
			return
		case <-ticker.C:
		}
		n.mu.Lock()
		n.checkConns()
		if ctx.Err() != nil && n.interruptedAt.IsZero() {
			n.interruptedAt, n.interrupt = time.Now(), ctx.Err()
		}
		if n.isLeaving {
			n.changed.Broadcast()
		} else if n.failure == nil && !n.isFinished {
			n.checkDeadlines(n.tellAwaited())
		}
		n.mu.Unlock()
	}
}

func (n *node) checkConns() {
	for _, l := range n.links {
		for _, c := range l.conns {
			if time.Since(c.heardAt) > n.silence {
				c.isSilent = true
				c.cut()
			} else if time.Since(c.wroteAt) >= n.beat {
				c.wake()
			}
		}
	}
}

// downFor returns the neighbours whose links have been down for so long.
func (n *node) downFor(d time.Duration) (ranks []int) {
	for _, l := range n.links {
		if l.downFor() > d && len(ranks) < maxAwaited {
			ranks = append(ranks, l.rank)
		}
	}
	return ranks
}

// tellAwaited tells the user and the other sites whom this one waits for, and returns them, neighbours or not.
func (n *node) tellAwaited() (awaited []int) {
	own := &n.roster[n.rank]
	if now := n.downFor(n.patience); !slices.Equal(now, own.awaited) {
		own.awaited = now
		own.revision++
		n.announce()
	}
	for _, rank := range own.awaited {
		l := n.linkTo[rank]
		if n.notices.tell(l.name+" awaited", "waiting for "+l.name+n.whereabouts(l)) {
			l.wasMissed = true
		}
	}
	awaited = slices.Clone(own.awaited)
	for witness, e := range n.roster {
		for _, rank := range e.awaited {
			// A site's own word on a neighbour is better, and the word of one that is itself missing is stale.
			if rank != n.rank && n.linkTo[rank] == nil && !slices.Contains(awaited, rank) && !slices.Contains(own.awaited, witness) {
				awaited = append(awaited, rank)
				name := n.Plan.name(rank)
				n.notices.tell(name+" awaited", fmt.Sprintf("waiting for %s, to which %s has no link", name, n.Plan.name(witness)))
			}
		}
	}
	for _, rank := range n.awaited {
		if !slices.Contains(awaited, rank) {
			n.notices.forget(n.Plan.name(rank) + " awaited")
		}
	}
	n.awaited = awaited
	return awaited
}

func (n *node) whereabouts(l *link) string {
	switch address := n.Plan.Sites[l.rank].Address; {
	case address == "" && l.obstacle == "":
		return " (it has to dial in)"
	case address == "":
		return " (" + l.obstacle + ")"
	case l.obstacle == "":
		return " (" + address + ": no answer)"
	default:
		return " (" + address + ": " + l.obstacle + ")"
	}
}

func (n *node) checkDeadlines(awaited []int) {
	switch missing := n.downFor(n.Wait); {
	case n.isAssured() && len(awaited) > 0 && time.Since(n.assuredAt) > n.standBy:
		n.isFinished = true
		n.announce()
	case n.cause != "" && len(n.roster[n.rank].awaited) > 0:
		n.fail(errors.New(n.cause))
	case !n.interruptedAt.IsZero() && (len(awaited) > 0 || time.Since(n.interruptedAt) > n.grace):
		n.fail(n.interruption(awaited))
	case len(missing) > 0:
		var parts []string
		for _, rank := range missing {
			l := n.linkTo[rank]
			parts = append(parts, fmt.Sprintf("%s is missing: %s had no link to it for %v%s", l.name, n.name(), n.Wait, n.whereabouts(l)))
		}
		n.fail(errors.New(strings.Join(parts, "; ")))
	}
}

// interrupted is an error in our words that is the context's to errors.Is.
type interrupted struct {
	text string
	err  error
}

func (i interrupted) Error() string { return i.text }
func (i interrupted) Unwrap() error { return i.err }

func (n *node) interruption(awaited []int) error {
	text := n.name() + " was interrupted"
	if len(awaited) > 0 {
		text += " while it waited for " + n.Plan.name(awaited[0])
	}
	return interrupted{text, n.interrupt}
}
