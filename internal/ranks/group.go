// Package ranks is what the processes of one run do together, over a [Transport]:
// MPI, behind the mpi build tag, the links between [Sites], or memory.
//
// Unless it says otherwise, a method is collective: every rank must call it, in
// the same order and with the same lengths.
//
// The first failure of the transport sticks, as [Group.Err]. From then on no call
// waits, and none gives a result that could pass for a good one: floats are NaN,
// and a maximum is +Inf.
package ranks

import (
	"errors"
	"fmt"
	"math"
)

// Group is the processes of a run. A nil Group is this process alone.
type Group struct {
	rank, size int
	// cores is this rank's share of its machine.
	cores       int
	transport   Transport
	collectives collectives
	// sites is nil for other ranks. settles says that they may round differently.
	sites   *Sites
	settles bool
	// scalars keeps single values off the heap.
	scalars [8]float64
	// astray is set once the ranks' calls have not matched, after which none can.
	astray *Failure
	// err is set once the transport is closed, by a failure or by Close.
	err error
}

var (
	errClosed = errors.New("the cluster is closed")
	errAstray = errors.New("the ranks are not doing the same thing; start all with the same program and flags")
)

func leftEarly(rank int) error {
	return fmt.Errorf("rank %d left the cluster while others still needed it", rank)
}

// New returns the group that a transport reaches, and takes the transport over.
func New(transport Transport) *Group {
	own, hasOwn := transport.(collectives)
	if !hasOwn {
		own = newTree(transport, binaryParents(transport.Size()))
	}
	return newGroup(transport, own)
}

func newGroup(transport Transport, c collectives) *Group {
	return &Group{rank: transport.Rank(), size: transport.Size(), cores: math.MaxInt, transport: transport, collectives: c}
}

// Handle carries a Group inside a public type without adding to its API.
type Handle struct{ group *Group }

func (h *Handle) wrap(g *Group) { h.group = g }
func (h Handle) unwrap() *Group { return h.group }

// Wrap puts g in a type that embeds a Handle.
func Wrap(h interface{ wrap(*Group) }, g *Group) { h.wrap(g) }

// Unwrap returns the Group of a type that embeds a Handle.
func Unwrap(h interface{ unwrap() *Group }) *Group { return h.unwrap() }

// Rank numbers this process from 0. It is not collective.
func (g *Group) Rank() int {
	if g == nil {
		return 0
	}
	return g.rank
}

// Size counts the processes. It is not collective.
func (g *Group) Size() int {
	if g == nil {
		return 1
	}
	return g.size
}

// Threads returns how many of the available threads this rank can use without
// crowding others on its machine. It is not collective.
func (g *Group) Threads(available int) int {
	if g == nil {
		return available
	}
	return max(1, min(available, g.cores))
}

// Err returns the first failure of the transport, after which no result of the
// group means anything. It is not collective.
func (g *Group) Err() error {
	if g == nil {
		return nil
	}
	return g.err
}

// Close ends the group for good. It may come at any time: if other ranks still
// need this one, they fail or the job is ended.
func (g *Group) Close() {
	if g != nil && g.err == nil {
		g.err = &Failure{errClosed.Error(), errClosed}
		g.transport.Close(nil)
	}
}

// check leaves the group on a failure, so that no other rank waits for this one.
func (g *Group) check(err error) {
	if err != nil {
		g.err = &Failure{err.Error(), err}
		g.transport.Close(err)
	}
}

func (g *Group) spoilIfFailed(v []float64) {
	if g.err != nil {
		for i := range v {
			v[i] = math.NaN()
		}
	}
}

// maxMessage keeps a count within MPI's int.
const maxMessage = 1 << 27

// inMessages passes v on in pieces, until there is a failure.
func (g *Group) inMessages(v []float64, pass func([]float64) error) {
	for ; len(v) > 0 && g.err == nil; v = v[min(len(v), maxMessage):] {
		g.check(pass(v[:min(len(v), maxMessage)]))
	}
}

func (g *Group) reduce(v []float64, op operation) {
	if g != nil {
		g.inMessages(v, func(v []float64) error { return g.collectives.reduce(v, op) })
		g.spoilIfFailed(v)
	}
}

func (g *Group) reduceOne(value float64, op operation) float64 {
	if g == nil {
		return value
	}
	g.scalars[0] = value
	g.reduce(g.scalars[:1], op)
	return g.scalars[0]
}

// Add replaces v by its sum over the ranks, which all get the same bits.
func (g *Group) Add(v []float64) { g.reduce(v, sum) }

// Sum returns the sum of the ranks' values.
func (g *Group) Sum(value float64) float64 { return g.reduceOne(value, sum) }

// Count is Sum for a count. It is 0 after a failure.
func (g *Group) Count(n int) int {
	if total := g.Sum(float64(n)); g.Err() == nil {
		return int(total)
	}
	return 0
}

// Max returns the greatest of the ranks' values. Among several ranks a NaN
// counts as +Inf, since MPI could lose it.
func (g *Group) Max(value float64) float64 {
	if g != nil && math.IsNaN(value) {
		value = math.Inf(1)
	}
	if value = g.reduceOne(value, greatest); g.Err() != nil {
		return math.Inf(1)
	}
	return value
}

// Min returns the least of the ranks' values.
func (g *Group) Min(value float64) float64 { return -g.Max(-value) }

// Any reports whether the condition holds on some rank. After a failure it is
// true, so ask whether anything is wrong and not whether anything is right.
func (g *Group) Any(condition bool) bool {
	if condition {
		return g.Sum(1) != 0
	}
	return g.Sum(0) != 0
}

// Broadcast gives every rank the v of rank 0.
func (g *Group) Broadcast(v []float64) {
	if g != nil {
		g.inMessages(v, func(v []float64) error { return g.collectives.broadcast(v) })
		g.spoilIfFailed(v)
	}
}

// Send returns once v is on its way to a rank that calls Receive. Neither is
// collective, but a collective must follow before any rank closes.
func (g *Group) Send(v []float64, to int) {
	g.inMessages(v, func(v []float64) error { return g.transport.Send(to, kindBlock, bytesOf(v)) })
}

// Receive fills v from a rank that calls Send.
func (g *Group) Receive(v []float64, from int) {
	g.inMessages(v, func(v []float64) error { return g.transport.Receive(from, kindBlock, bytesOf(v)) })
	g.spoilIfFailed(v)
}

// Block returns which of n things, in order and as evenly as can be, fall to a rank.
func Block(n, rank, size int) (from, to int) {
	start := func(r int) int { return r*(n/size) + min(r, n%size) }
	return start(rank), start(rank + 1)
}
