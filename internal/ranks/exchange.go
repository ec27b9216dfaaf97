package ranks

// Route is what passes between this rank and one other in a round.
type Route struct {
	Rank int
	// Out and In count floats.
	Out, In int
}

// Exchange sends one message each way along each of its routes, again and again.
// It involves only the ranks at their ends.
type Exchange struct {
	// Out and In hold the routes' messages one after another. Neither may be
	// touched between Start and Wait, or after Close.
	Out, In []float64
	pending pending
}

// NewExchange prepares the routes. The rank at each other end must do the same.
func (g *Group) NewExchange(routes []Route) *Exchange {
	var out, in int
	for _, r := range routes {
		out, in = out+r.Out, in+r.In
	}
	x := new(Exchange)
	x.Out, x.In = x.pending.allocate(out, in)
	out, in = 0, 0
	for _, r := range routes {
		inMessages(x.In[in:in+r.In], func(v []float64) { x.pending.addReceive(&g.link, v, r.Rank) })
		in += r.In
	}
	for _, r := range routes {
		inMessages(x.Out[out:out+r.Out], func(v []float64) { x.pending.addSend(&g.link, v, r.Rank) })
		out += r.Out
	}
	return x
}

// Start begins to send Out and to receive In.
func (x *Exchange) Start() { x.pending.start() }

// Wait returns when all of Out has left and all of In has arrived.
func (x *Exchange) Wait() { x.pending.wait() }

// Close frees the buffers.
func (x *Exchange) Close() {
	x.pending.free()
	x.Out, x.In = nil, nil
}
