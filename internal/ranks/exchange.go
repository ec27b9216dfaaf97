package ranks

// Route is what passes between this rank and one other in a round.
type Route struct {
	Rank int
	// Out and In count floats.
	Out, In int
}

// Exchange sends one message each way along each of its routes, again and again.
// All ranks take the same number of rounds, but each waits only for its routes.
type Exchange struct {
	// Out and In hold the routes' messages one after another. Neither may be
	// touched between Start and Wait, or after Close.
	Out, In []float64
	group   *Group
	rounds  rounds
}

// NewExchange prepares the routes. The rank at each other end must do the same.
func (g *Group) NewExchange(routes []Route) *Exchange {
	var out, in int
	for _, r := range routes {
		out, in = out+r.Out, in+r.In
	}
	x := &Exchange{group: g}
	x.rounds, x.Out, x.In = g.collectives.newRounds(routes, out, in)
	return x
}

// Start begins to send Out and to receive In.
func (x *Exchange) Start() {
	if x.group.err == nil {
		x.group.check(x.rounds.start())
	}
}

// Wait returns when all of Out has left and all of In has arrived.
func (x *Exchange) Wait() {
	if x.group.err == nil {
		x.group.check(x.rounds.wait())
	}
	x.group.spoilIfFailed(x.In)
}

// Close frees the buffers.
func (x *Exchange) Close() {
	x.rounds.free()
	x.Out, x.In = nil, nil
}
