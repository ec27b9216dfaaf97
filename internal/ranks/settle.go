package ranks

// Every rank runs the whole driver on the same sums, and so takes the same decisions. That
// needs the same rounding, which unlike CPUs lack. They take rank 0's results instead. Those
// follow a sum down the tree, so nobody waits for a round trip.

// SettleRounding makes the methods here act. They always do among sites, and otherwise
// do nothing. All ranks must call it or none, but it does not communicate.
func (g *Group) SettleRounding() { g.settles = true }

// Settles reports whether they act. It is not collective.
func (g *Group) Settles() bool { return g != nil && g.settles }

// Follows reports whether this rank takes its results from another. It is not collective.
func (g *Group) Follows() bool { return g.Settles() && g.rank != 0 }

// Settle gives every rank rank 0's v. After a failure each keeps its own.
func (g *Group) Settle(v []float64) {
	if g.Settles() {
		g.inMessages(v, g.collectives.broadcast)
	}
}

// SettleEach is Settle for a few single numbers.
func (g *Group) SettleEach(values ...*float64) {
	if !g.Settles() {
		return
	}
	packed := g.scalars[:len(values)]
	for i, v := range values {
		packed[i] = *v
	}
	g.Settle(packed)
	for i, v := range values {
		*v = packed[i]
	}
}

// Settled returns rank 0's value.
func (g *Group) Settled(value float64) float64 {
	g.SettleEach(&value)
	return value
}

// Decide returns rank 0's condition. After a failure it is true, so ask whether to stop.
func (g *Group) Decide(condition bool) bool {
	if !g.Settles() {
		return condition
	}
	if g.scalars[0] = 0; condition {
		g.scalars[0] = 1
	}
	g.Settle(g.scalars[:1])
	return g.scalars[0] != 0 || g.err != nil
}
