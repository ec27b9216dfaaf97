package method

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/objective"
)

// argminSteps is how many accelerated steps stand for an agent's exact argmin.
const argminSteps = 20

// An argmin nears that of fᵢ(v) + cᵢ·v + (τᵢ/2)‖v‖² for each agent. Its owner sets c and τ.
type argmin struct {
	c, y, next *mat.Dense
	tau        []float64
	// A step is v⁺ = keep·y + back·(G(y) + c), and then y⁺ = ahead·v⁺ + behind·v.
	keep, back, ahead, behind []float64
}

func newArgmin(a *Agents) argmin {
	s := a.newScales
	return argmin{a.NewState(), a.NewState(), a.NewState(), s(), s(), s(), s(), s()}
}

// solve starts from x, and returns the state that takes its place.
func (p *argmin) solve(a *Agents, x *mat.Dense) *mat.Dense {
	c := a.Constants()
	for i, tau := range p.tau {
		step := 1 / (c.M + tau)
		beta := momentumFor(math.Sqrt(max(0, c.LocalMu+tau) * step))
		p.keep[i], p.back[i], p.ahead[i], p.behind[i] = 1-step*tau, -step, 1+beta, -beta
	}
	a.Set(p.y, times(1, x))
	for range argminSteps {
		a.Gradients(p.next, p.y)
		a.engine.SetByAgent(p.next, each(p.back, p.next), each(p.back, p.c), each(p.keep, p.y))
		a.engine.SetByAgent(p.y, each(p.ahead, p.next), each(p.behind, x))
		x, p.next = p.next, x
	}
	return x
}

// usualPull is a τ that weighs the outer steps against the inner ones, and makes every agent's problem convex.
func usualPull(c objective.Constants) float64 {
	const assumedCondition = 1e3
	mu := c.Mu
	if mu == 0 {
		mu = c.M / assumedCondition
	}
	return math.Sqrt(mu)*math.Sqrt(c.M) + 2*max(0, -c.LocalMu)
}
