// Package mesh carries messages between separate sites, by gRPC over mutual TLS 1.3.
//
// A site has a link to each neighbour, and a link has any connections that are up just
// now. Messages outlive connections, as a flow. What sites know of each other spreads as
// a roster, from which each learns of restarts, of who is missing, and of the run's end.
package mesh

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"sync"
	"time"
)

// ErrRestart is what a Session's calls return once a site has been restarted.
var ErrRestart = errors.New("a site was restarted")

// Config describes one site.
type Config struct {
	Plan Plan
	// Key is that of one of the Plan's sites.
	Key ed25519.PrivateKey
	// Listen is where to bind, or "" to open no port.
	Listen string
	// Wait is how long a link may be down.
	Wait time.Duration
	// Notice and SendLog may be nil. Each gets one call at a time.
	Notice  func(string)
	SendLog io.Writer
}

// timing is the same at all sites. Tests shorten it.
type timing struct {
	// An idle connection carries a frame every beat, and is dead after silence without one.
	beat, silence time.Duration
	// patience is how long a link is down before its site counts as awaited.
	patience time.Duration
	// linger is how long a site that leaves tries to say so.
	linger time.Duration
	// standBy is the longest wait for the others once all work is known to be done.
	standBy time.Duration
	// grace is the time to stop by agreement after an interrupt.
	grace time.Duration
}

var usualTiming = timing{
	beat: time.Second, silence: 5 * time.Second, patience: 500 * time.Millisecond,
	linger: 2 * time.Second, standBy: 10 * time.Second, grace: 5 * time.Second,
}

// node is this site.
type node struct {
	Config
	timing
	rank        int
	identity    identity
	incarnation uint64
	// links has the neighbours in order, and linkTo has them by rank.
	links, linkTo []*link
	notices       *notices
	log           sendLog
	door          *door

	// life ends, by halt, when the site has left.
	life  context.Context
	halt  context.CancelFunc
	tasks sync.WaitGroup

	// mu guards all below, and all links and connections.
	mu sync.Mutex
	// changed wakes the goroutine that runs the work.
	changed sync.Cond
	roster  roster
	epoch   uint64
	// edition counts changes to the news.
	edition uint64
	// displaced counts the rises of this site's own generation.
	displaced int
	// isClosed says that the work sends no more in this epoch.
	isClosed bool
	// cause is why the run cannot succeed. The work may still use what was sent before that.
	cause string
	// failure ends the work's calls.
	failure               error
	isFinished, isLeaving bool
	// interrupt is the context's error.
	interrupt                error
	interruptedAt, assuredAt time.Time
	// awaited is the sites, near or far, that the user has been told of.
	awaited []int
}

// Run calls work, and again whenever a site is restarted. It returns nil once the work of all sites has.
func Run(ctx context.Context, config Config, work func(*Session) error) error {
	n, err := start(config, usualTiming)
	if err != nil {
		return err
	}
	return n.run(ctx, work)
}

func start(config Config, t timing) (*node, error) {
	size := len(config.Plan.Sites)
	n := &node{Config: config, timing: t, linkTo: make([]*link, size), roster: make(roster, size), edition: 1}
	n.rank = n.Plan.RankOf(config.Key.Public().(ed25519.PublicKey))
	n.patience = min(n.patience, n.Wait/2)
	n.changed.L, n.log.to = &n.mu, config.SendLog
	n.incarnation = 1 + rand.Uint64N(maxCount)
	n.roster[n.rank].incarnation = n.incarnation
	for rank, hops := range n.Plan.Hops(n.rank) {
		if hops == 1 {
			n.linkTo[rank] = &link{rank: rank, name: n.Plan.name(rank), downSince: time.Now(), vacated: make(chan struct{}, 1)}
			n.links = append(n.links, n.linkTo[rank])
		}
	}
	var err error
	if n.identity, err = newIdentity(config.Key, n.Plan.Sites[n.rank].Name); err != nil {
		return nil, err
	}
	if n.Listen != "" {
		if n.door, err = newDoor(n); err != nil {
			return nil, fmt.Errorf("%s cannot listen at %s: %w", n.name(), n.Listen, err)
		}
	}
	n.life, n.halt = context.WithCancel(context.Background())
	n.notices = newNotices(config.Notice)
	return n, nil
}

func (n *node) name() string { return n.Plan.name(n.rank) }

func (n *node) run(ctx context.Context, work func(*Session) error) (err error) {
	if n.door != nil {
		n.tasks.Go(n.door.serve)
	}
	for _, l := range n.links {
		if n.Plan.Sites[l.rank].Address != "" {
			n.tasks.Go(func() { n.keepDialling(l) })
		}
	}
	n.tasks.Go(func() { n.watch(ctx) })
	defer func() {
		n.leave()
		n.halt()
		if n.door != nil {
			n.door.close()
		}
		n.tasks.Wait()
		n.notices.close()
		err = cmp.Or(err, n.log.err)
	}()
	for {
		n.mu.Lock()
		s := &Session{node: n, epoch: n.epoch}
		n.mu.Unlock()
		if isOver, err := n.conclude(s, work(s)); isOver {
			return err
		}
	}
}

// announce has the news sent to all neighbours, and lets the work look at it.
func (n *node) announce() {
	n.edition++
	for _, l := range n.links {
		l.wake()
	}
	n.changed.Broadcast()
}

// maxDisplaced is more than dead predecessors can explain. Two live processes displace each other for ever.
const maxDisplaced = 6

// learn merges a neighbour's roster.
func (n *node) learn(heard roster) {
	own := n.roster[n.rank].generation
	before := append(roster(nil), n.roster...)
	if !n.roster.merge(heard, n.rank) {
		return
	}
	if n.roster[n.rank].generation > own {
		n.displaced++
	}
	if n.roster.epoch() != n.epoch {
		n.beginEpoch(before)
	}
	n.advance()
	n.announce()
}

func (n *node) beginEpoch(before roster) {
	n.epoch, n.isClosed = n.roster.epoch(), false
	for _, l := range n.links {
		l.reset()
	}
	switch {
	case n.cause != "":
		n.fail(errors.New(n.cause))
	case n.displaced > maxDisplaced:
		n.fail(fmt.Errorf("two processes are running as %s, with the same key", n.name()))
	case !n.interruptedAt.IsZero():
		n.fail(n.interruption(nil))
	default:
		for rank, e := range n.roster {
			if name := n.Plan.name(rank); e.generation > before[rank].generation {
				n.notices.tell(name+" restart", name+" was restarted, so all sites begin again")
			}
		}
	}
}
