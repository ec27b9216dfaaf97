// Package ranks is what the processes of one run do together. The transport is
// MPI, behind the mpi build tag.
//
// Unless it says otherwise, a method is collective: every rank must call it, in
// the same order and with the same lengths.
package ranks

import "math"

// Group is the processes of a run. A nil Group is this process alone.
type Group struct {
	rank, size int
	// cores is this rank's share of its machine.
	cores int
	link  link
	// astray is set once the ranks' calls have not matched, after which none can.
	astray *Failure
	// err is the first failure of the transport.
	err error
}

// Handle carries a Group inside a public type without adding to its API.
type Handle struct{ group *Group }

// NewHandle wraps g.
func NewHandle(g *Group) Handle { return Handle{g} }

func (h Handle) unwrap() *Group { return h.group }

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

// Close ends the group for good.
func (g *Group) Close() {
	if g != nil {
		g.link.close()
	}
}

// maxMessage keeps a count within MPI's int.
const maxMessage = 1 << 27

func inMessages(v []float64, send func([]float64)) {
	for ; len(v) > 0; v = v[min(len(v), maxMessage):] {
		send(v[:min(len(v), maxMessage)])
	}
}

// Add replaces v by its sum over the ranks, which all get the same bits.
func (g *Group) Add(v []float64) {
	if g != nil {
		inMessages(v, g.link.add)
	}
}

// Sum returns the sum of the ranks' values.
func (g *Group) Sum(value float64) float64 {
	if g == nil {
		return value
	}
	return g.link.sum(value)
}

// Count is Sum for a count.
func (g *Group) Count(n int) int { return int(g.Sum(float64(n))) }

// Max returns the greatest of the ranks' values. Among several ranks a NaN
// counts as +Inf, since MPI could lose it.
func (g *Group) Max(value float64) float64 {
	if g == nil {
		return value
	}
	if math.IsNaN(value) {
		value = math.Inf(1)
	}
	return g.link.max(value)
}

// Min returns the least of the ranks' values.
func (g *Group) Min(value float64) float64 { return -g.Max(-value) }

// Any reports whether the condition holds on some rank.
func (g *Group) Any(condition bool) bool {
	if condition {
		return g.Sum(1) > 0
	}
	return g.Sum(0) > 0
}

// Broadcast gives every rank the v of rank 0.
func (g *Group) Broadcast(v []float64) {
	if g != nil {
		inMessages(v, g.link.broadcast)
	}
}

// Send returns once v is on its way to a rank that calls Receive. It is not collective.
func (g *Group) Send(v []float64, to int) {
	inMessages(v, func(v []float64) { g.link.send(v, to) })
}

// Receive fills v from a rank that calls Send. It is not collective.
func (g *Group) Receive(v []float64, from int) {
	inMessages(v, func(v []float64) { g.link.receive(v, from) })
}

// Block returns which of n things, in order and as evenly as can be, fall to a rank.
func Block(n, rank, size int) (from, to int) {
	start := func(r int) int { return r*(n/size) + min(r, n%size) }
	return start(rank), start(rank + 1)
}
