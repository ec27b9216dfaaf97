package method

import "gonum.org/v1/gonum/mat"

// A tracker follows the agents' mean gradient, from s = G(x₀), by
//
//	s⁺ = Ws + G(x⁺) − G(x)
type tracker struct{ s, g, spare *mat.Dense }

func newTracker(a *Agents) tracker { return tracker{a.NewState(), a.NewState(), a.NewState()} }

func (t *tracker) start(a *Agents, x *mat.Dense) {
	a.Gradients(t.g, x)
	a.Set(t.s, times(1, t.g))
}

func (t *tracker) follow(a *Agents, x *mat.Dense) {
	a.Gradients(t.spare, x)
	a.Mix(t.s, times(1, t.s))
	a.Set(t.s, times(1, t.spare), times(-1, t.g), times(1, t.s))
	t.g, t.spare = t.spare, t.g
}
