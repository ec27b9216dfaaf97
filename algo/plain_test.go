package algo_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
)

// This file holds the methods as their formulas read, on dense matrices.

type term struct {
	scale  float64
	matrix mat.Matrix
}

func sum(terms ...term) *mat.Dense {
	rows, cols := terms[0].matrix.Dims()
	total := mat.NewDense(rows, cols, nil)
	for _, t := range terms {
		total.Apply(func(i, j int, v float64) float64 { return v + t.scale*t.matrix.At(i, j) }, total)
	}
	return total
}

func product(a, b mat.Matrix) *mat.Dense {
	var c mat.Dense
	c.Mul(a, b)
	return &c
}

func identity(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

// eigenvalues are in rising order.
func eigenvalues(symmetric mat.Matrix) []float64 {
	n, _ := symmetric.Dims()
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(symmetric).RawMatrix().Data), false) {
		panic("no eigenvalues")
	}
	return eigen.Values(nil)
}

// plainMixer returns P(W).
func plainMixer(w mat.Matrix, p gossip.Polynomial) *mat.Dense {
	n, _ := w.Dims()
	lambda2, one := eigenvalues(w)[n-2], identity(n)
	if p.Mixer == gossip.Plain || p.Mixer == gossip.FastMix {
		e := 0.0
		if s := math.Sqrt(1 - lambda2*lambda2); p.Mixer == gossip.FastMix {
			e = (1 - s) / (1 + s)
		}
		x, before := one, one
		for range p.Rounds {
			x, before = sum(term{1 + e, product(w, x)}, term{-e, before}), x
		}
		return x
	}
	shifted := sum(term{2 / lambda2, w}, term{-1, one})
	x, before := shifted, one
	for range p.Rounds - 1 {
		x, before = sum(term{2, product(shifted, x)}, term{-1, before}), x
	}
	atOne := math.Cosh(float64(p.Rounds) * math.Acosh(2/lambda2-1))
	return sum(term{p.Centre, one}, term{(1 - p.Centre) / atOne, x})
}

// gradients stacks the agents' gradients, for a table with AgentRows and AgentL2.
func (tb table) gradients(x *mat.Dense) *mat.Dense {
	g, row := sum(term{0, x}), 0
	weight := float64(tb.Agents) / float64(len(tb.labels))
	for agent, count := range tb.AgentRows {
		at, dst := x.RawRowView(agent), g.RawRowView(agent)
		floats.AddScaled(dst, tb.AgentL2[agent], at)
		for range count {
			_, slope, _ := tb.loss(row, floats.Dot(tb.row(row), at))
			floats.AddScaled(dst, weight*slope, tb.row(row))
			row++
		}
	}
	return g
}

// plainMethod returns a function that takes a step from zero and returns x.
func (tb table) plainMethod(method algo.Method, mixer mat.Matrix) func() *mat.Dense {
	rows, cols := tb.a.Dims()
	_, _, steepest := tb.loss(0, 0)
	eta := 1 / (steepest*eigenvalues(product(tb.a.T(), tb.a))[cols-1]/float64(rows) + tb.ridge())
	alpha := math.Sqrt(tb.ridge() * eta)
	beta := (1 - alpha) / (1 + alpha)
	prox := func(m *mat.Dense) *mat.Dense {
		m.Apply(func(_, _ int, v float64) float64 { return math.Copysign(max(0, math.Abs(v)-eta*tb.l1), v) }, m)
		return m
	}
	zero := mat.NewDense(tb.Agents, cols, nil)
	x, y, yBefore, gBefore, s := zero, zero, zero, zero, tb.gradients(zero)
	return func() *mat.Dense {
		before, g := x, tb.gradients(y)
		switch method {
		case algo.Mudag:
			x = product(mixer, sum(term{1, y}, term{1, x}, term{-1, yBefore}, term{-eta, g}, term{eta, gBefore}))
			y, yBefore, gBefore = sum(term{1 + beta, x}, term{-beta, before}), y, g
		case algo.ProxMudag:
			x = prox(sum(term{1, y}, term{-eta, s}))
			y = product(mixer, sum(term{1 + beta, x}, term{-beta, before}))
			s = product(mixer, sum(term{1, s}, term{1, tb.gradients(y)}, term{-1, g}))
		case algo.AGD:
			x = prox(sum(term{1, y}, term{-eta, product(mixer, g)}))
			y = sum(term{1 + beta, x}, term{-beta, before})
		}
		return x
	}
}

func TestMethodsFollowTheirFormulas(t *testing.T) {
	const agents, cols, rounds, steps = 6, 11, 5, 60
	for _, c := range []struct {
		method algo.Method
		l1     float64
	}{{algo.Mudag, 0}, {algo.ProxMudag, 0}, {algo.ProxMudag, 0.03}, {algo.AGD, 0}, {algo.AGD, 0.03}} {
		for _, mixer := range []gossip.Mixer{gossip.Plain, gossip.FastMix, gossip.Chebyshev, gossip.Fitted} {
			for _, loss := range []objective.Loss{objective.Logistic, objective.Squared} {
				t.Run(fmt.Sprint(c, mixer, " ", loss), func(t *testing.T) {
					tb := noisyTable(1, 180, cols, objective.LinearOptions{
						Loss: loss, Agents: agents, AgentRows: []int{30, 25, 35, 28, 33, 29},
						AgentL2: []float64{-0.02, 0.05, 0, 0.01, -0.01, 0.03},
					})
					tb.l1 = c.l1
					p := tb.problem("ring")
					s := newSolver(t, p, algo.Settings{
						Method: c.method, Mixer: mixer, RoundsPerMix: rounds, Precondition: algo.NoPreconditioner, Tolerance: algo.NoTolerance,
					})
					const linksOfRing, linksOfTree = 2 * agents, 2 * (agents - 1)
					want := algo.Cost{Gradients: steps, Rounds: steps * rounds, FloatsSent: steps * rounds * linksOfRing * cols}
					matrix := plainMixer(p.Network.Matrix(), gossip.Polynomial{Mixer: mixer, Rounds: rounds, Centre: s.Result().Plan.Mixing.Centre})
					switch c.method {
					case algo.ProxMudag:
						want = algo.Cost{Gradients: steps + 1, Rounds: 2 * want.Rounds, FloatsSent: 2 * want.FloatsSent}
					case algo.AGD:
						want = algo.Cost{Gradients: steps, Rounds: steps, Averages: steps, FloatsSent: steps * linksOfTree * cols}
						matrix.Apply(func(int, int, float64) float64 { return 1.0 / agents }, matrix)
					}
					plainStep := tb.plainMethod(c.method, matrix)
					for step := range steps {
						s.Step()
						if x := plainStep(); !mat.EqualApprox(s.State(), x, 1e-9) {
							t.Fatalf("step %d is off by %g", step+1, mat.Norm(sum(term{1, x}, term{-1, s.State()}), 2))
						}
					}
					if got := s.Progress().Cost; got != want {
						t.Errorf("the cost is %+v, want %+v", got, want)
					}
				})
			}
		}
	}
}

func TestSetupAndStoppingAreCountedApart(t *testing.T) {
	const agents, cols = 6, 11
	p := noisyTable(2, 180, cols, objective.LinearOptions{Agents: agents, L2: 1e-2}).problem("ring")
	for _, kind := range preconditioners {
		before := newSolver(t, p, algo.Settings{Precondition: kind}).Result()
		if before.Cost != (algo.Cost{}) || before.StoppingCost != (algo.Cost{}) || before.SetupCost.Gradients == 0 || before.SetupCost.FloatsSent == 0 {
			t.Errorf("%s, before a step: %+v", kind, before)
		}
		r := solved(t, p, algo.Settings{Precondition: kind})
		rounds := int64(r.Steps * r.Plan.Mixing.Rounds)
		if want := (algo.Cost{Gradients: r.Steps, Rounds: rounds, FloatsSent: rounds * 2 * agents * cols}); r.Cost != want || r.SetupCost != before.SetupCost {
			t.Errorf("%s: steps cost %+v and set-up %+v, want %+v and %+v", kind, r.Cost, r.SetupCost, want, before.SetupCost)
		}
		if c := r.StoppingCost; c.Gradients == 0 || c.Gradients > r.Steps/5 || c.Averages < r.Steps/5 || c.Rounds != 0 {
			t.Errorf("%s: stopping cost %+v in %d steps", kind, c, r.Steps)
		}
	}
}
