package algo_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
)

// formulas holds the rivals as they are usually printed, on dense matrices. Each
// method returns a function that takes a step and returns x.
type formulas struct {
	table
	// v is (I+W)/2.
	w, v, one, x0, zero *mat.Dense
	gap, eta, m, mu     float64
	constants           objective.Constants
	links               int
	// These count what a real network would do.
	gradientsTaken, rounds, weightsSent int
}

type plainStep func() *mat.Dense

func newFormulas(tb table, w mat.Matrix, eta float64) *formulas {
	_, cols := tb.a.Dims()
	one, zero := identity(tb.Agents), mat.NewDense(tb.Agents, cols, nil)
	f := &formulas{
		table: tb, w: mat.DenseCopyOf(w), v: sum(term{0.5, one}, term{0.5, w}), one: one, x0: zero, zero: zero,
		gap: 1 - eigenvalues(w)[tb.Agents-2], eta: eta, m: 1 / eta, mu: math.Inf(1),
	}
	for _, sigma := range tb.AgentL2 {
		f.mu = min(f.mu, sigma)
	}
	if f.mu <= 0 {
		f.mu = tb.ridge()
	}
	return f
}

func (f *formulas) g(x *mat.Dense) *mat.Dense {
	f.gradientsTaken++
	return f.gradients(x)
}

func (f *formulas) send(matrix mat.Matrix, rounds int, x *mat.Dense) *mat.Dense {
	f.rounds += rounds
	return product(matrix, x)
}

func (f *formulas) mixer(mixer gossip.Mixer, rounds int) *mat.Dense {
	return plainMixer(f.w, gossip.Polynomial{Mixer: mixer, Rounds: rounds})
}

func (f *formulas) prox(z *mat.Dense) *mat.Dense {
	var x mat.Dense
	x.Apply(func(_, _ int, v float64) float64 { return math.Copysign(max(0, math.Abs(v)-f.eta*f.l1), v) }, z)
	return &x
}

func extrapolate(x, before *mat.Dense, alpha float64) *mat.Dense {
	beta := (1 - alpha) / (1 + alpha)
	return sum(term{1 + beta, x}, term{-beta, before})
}

func (f *formulas) extra() plainStep {
	x, before, z, gBefore := f.x0, f.x0, f.x0, f.zero
	return func() *mat.Dense {
		g := f.g(x)
		z = sum(term{1, z}, term{1, f.send(f.w, 1, x)}, term{-1, product(f.v, before)}, term{-f.eta, g}, term{f.eta, gBefore})
		x, before, gBefore = f.prox(z), x, g
		return x
	}
}

func (f *formulas) nids() plainStep {
	x := f.x0
	var before, z, gBefore *mat.Dense
	return func() *mat.Dense {
		g := f.g(x)
		if z == nil {
			z = sum(term{1, x}, term{-f.eta, g})
		} else {
			sent := sum(term{2, x}, term{-1, before}, term{-f.eta, g}, term{f.eta, gBefore})
			z = sum(term{1, z}, term{-1, x}, term{1, f.send(f.v, 1, sent)})
		}
		x, before, gBefore = f.prox(z), x, g
		return x
	}
}

func (f *formulas) p2d2() plainStep {
	x, before, z, gBefore := f.x0, f.x0, f.x0, f.zero
	b := sum(term{1, f.one}, term{-1, f.v})
	return func() *mat.Dense {
		g, moved := f.g(x), sum(term{1, z}, term{1, x}, term{-1, before})
		z = sum(term{1, moved}, term{-1, f.send(b, 1, moved)}, term{-f.eta, g}, term{f.eta, gBefore})
		x, before, gBefore = f.prox(z), x, g
		return x
	}
}

func (f *formulas) diging() plainStep {
	x, s := f.x0, f.g(f.x0)
	return func() *mat.Dense {
		next := sum(term{1, f.send(f.w, 1, x)}, term{-f.eta, s})
		x, s = next, sum(term{1, f.send(f.w, 1, s)}, term{1, f.g(next)}, term{-1, f.gradients(x)})
		return x
	}
}

func (f *formulas) accDNGD() plainStep {
	v, y, s, alpha := f.x0, f.x0, f.g(f.x0), math.Sqrt(f.mu*f.eta)
	return func() *mat.Dense {
		wy := f.send(f.w, 1, y)
		x := sum(term{1, wy}, term{-f.eta, s})
		v = sum(term{1 - alpha, f.send(f.w, 1, v)}, term{alpha, wy}, term{-f.eta / alpha, s})
		next := sum(term{1 / (1 + alpha), x}, term{alpha / (1 + alpha), v})
		y, s = next, sum(term{1, f.send(f.w, 1, s)}, term{1, f.g(next)}, term{-1, f.gradients(y)})
		return x
	}
}

const dapgRounds = 4

// dapg returns the prox before it is mixed, which is what the solver reports.
func (f *formulas) dapg() plainStep {
	x, y, s, mixer := f.x0, f.x0, f.g(f.x0), f.mixer(gossip.FastMix, dapgRounds)
	return func() *mat.Dense {
		unmixed := f.prox(sum(term{1, y}, term{-f.eta, s}))
		xNext := f.send(mixer, dapgRounds, unmixed)
		yNext := f.send(mixer, dapgRounds, extrapolate(xNext, x, math.Sqrt(f.ridge()*f.eta)))
		x, y, s = xNext, yNext, f.send(mixer, dapgRounds, sum(term{1, s}, term{1, f.g(yNext)}, term{-1, f.gradients(y)}))
		return unmixed
	}
}

func (f *formulas) apmc() plainStep {
	x, before, t, alpha := f.x0, f.x0, 0.0, math.Sqrt(f.mu/f.m)
	return func() *mat.Dense {
		t++
		y := extrapolate(x, before, alpha)
		z, w := sum(term{1, y}, term{-1 / f.m, f.g(y)}), f.m*math.Pow(1-alpha, t)
		rounds := max(2, int(math.Ceil(t*alpha/math.Sqrt(f.gap))))
		x, before = sum(term{w / (w + 100), z}, term{100 / (w + 100), f.send(f.mixer(gossip.FastMix, rounds), rounds, z)}), x
		return x
	}
}

func (f *formulas) opapc() plainStep {
	rounds := math.Ceil(1/math.Sqrt(f.gap) - 1e-9)
	q := sum(term{1, f.one}, term{-1, f.mixer(gossip.Chebyshev, int(rounds))})
	e := 1 / math.Cosh(rounds*math.Acosh(2/(1-f.gap)-1))
	tau := min(1, math.Sqrt((1+e)*f.mu/((1-e)*f.m))/2)
	eta := 1 / (4 * tau * f.m)
	theta, x, far, u := 1/(eta*(1+e)), f.x0, f.x0, f.zero
	return func() *mat.Dense {
		y := sum(term{tau, x}, term{1 - tau, far})
		g := sum(term{1, f.g(y)}, term{-f.mu, y})
		descended := func() *mat.Dense {
			return sum(term{1 / (1 + eta*f.mu), sum(term{1, x}, term{-eta, g}, term{-eta, u})})
		}
		u = sum(term{1, u}, term{theta, f.send(q, int(rounds), descended())})
		next, push := descended(), 2*tau/(2-tau)
		x, far = next, sum(term{1, y}, term{push, next}, term{-push, x})
		return x
	}
}

func (f *formulas) accEXTRA() plainStep {
	tau, inner := max(f.m*f.gap-f.mu, 0), int(math.Ceil(0.2*math.Log(f.m/(f.mu*f.gap))/f.gap))
	penalty := sum(term{f.m, f.one}, term{-f.m, f.v})
	x, y, outer, v, steps := f.x0, f.x0, f.x0, f.zero, 0
	return func() *mat.Dense {
		slope := sum(term{1, f.g(x)}, term{tau, x}, term{-tau, y}, term{1, v}, term{1, product(penalty, x)})
		x = sum(term{1, x}, term{-2 / (3 * f.m), slope})
		v = sum(term{1, v}, term{1, f.send(penalty, 1, x)})
		if steps++; steps%inner == 0 {
			y, outer = extrapolate(x, outer, math.Sqrt(f.mu/(f.mu+tau))), x
		}
		return x
	}
}

func (f *formulas) ada() plainStep {
	x, u, v, kappa := f.x0, f.zero, f.zero, f.m/f.mu
	laplacian := sum(term{1, f.one}, term{-1, f.w})
	return func() *mat.Dense {
		y := x
		for range int(math.Ceil(math.Sqrt(kappa) * math.Log(kappa/f.gap))) {
			next := sum(term{1, y}, term{-1 / f.m, f.g(y)}, term{1 / f.m, u})
			x, y = next, extrapolate(next, x, 1/math.Sqrt(kappa))
		}
		next := sum(term{1, u}, term{-f.mu, f.send(laplacian, 1, x)})
		v, u = next, extrapolate(next, v, math.Sqrt(f.gap/kappa))
		return x
	}
}

func (f *formulas) dgd() plainStep {
	x := f.x0
	return func() *mat.Dense {
		x = sum(term{1, f.send(f.w, 1, x)}, term{-f.eta, f.g(x)})
		return x
	}
}

func (f *formulas) nearDGD() plainStep {
	x, power, t := f.x0, f.one, 0
	return func() *mat.Dense {
		power, t = product(f.w, power), t+1
		x = f.send(power, t, sum(term{1, x}, term{-f.eta, f.g(x)}))
		return x
	}
}

func (f *formulas) sonata() plainStep {
	x, s := f.x0, f.g(f.x0)
	return func() *mat.Dense {
		next := f.send(f.w, 1, f.prox(sum(term{1, x}, term{-f.eta, s})))
		x, s = next, f.send(f.w, 1, sum(term{1, s}, term{1, f.g(next)}, term{-1, f.gradients(x)}))
		return x
	}
}

// diagonal has entry(i) for agent i.
func (f *formulas) diagonal(entry func(i int) float64) *mat.Dense {
	d := identity(f.Agents)
	for i := range f.Agents {
		d.Set(i, i, entry(i))
	}
	return d
}

// argmin takes 20 accelerated steps from x on fᵢ(v) + cᵢ·v + (τᵢ/2)‖v‖².
func (f *formulas) argmin(x, c, tau *mat.Dense) *mat.Dense {
	step := f.diagonal(func(i int) float64 { return 1 / (f.constants.M + tau.At(i, i)) })
	beta := f.diagonal(func(i int) float64 {
		alpha := math.Sqrt((f.constants.LocalMu + tau.At(i, i)) * step.At(i, i))
		return (1 - alpha) / (1 + alpha)
	})
	y := x
	for range 20 {
		next := sum(term{1, y}, term{-1, product(step, sum(term{1, f.g(y)}, term{1, c}, term{1, product(tau, y)}))})
		x, y = next, sum(term{1, next}, term{1, product(beta, sum(term{1, next}, term{-1, x}))})
	}
	return x
}

func (f *formulas) admm() plainStep {
	x, u, rho := f.x0, f.zero, 1/f.eta
	adjacency := sum(term{1, f.w}, term{-1, f.diagonal(func(i int) float64 { return f.w.At(i, i) })})
	adjacency.Scale(float64(f.links)/mat.Sum(adjacency), adjacency)
	degrees := f.diagonal(func(i int) float64 { return mat.Sum(adjacency.RowView(i)) })
	return func() *mat.Dense {
		x = f.argmin(x, sum(term{1, u}, term{-rho, product(degrees, x)}, term{-rho, product(adjacency, x)}), sum(term{2 * rho, degrees}))
		u = sum(term{1, u}, term{rho, product(degrees, x)}, term{-rho, f.send(adjacency, 1, x)})
		return x
	}
}

func (f *formulas) networkDANE() plainStep {
	x, y, s, rho, mixer := f.x0, f.x0, f.g(f.x0), 1/f.eta, f.mixer(gossip.FastMix, dapgRounds)
	return func() *mat.Dense {
		next := f.send(mixer, dapgRounds, x)
		y, s = next, sum(term{1, f.send(mixer, dapgRounds, s)}, term{1, f.g(next)}, term{-1, f.gradients(y)})
		x = f.argmin(x, sum(term{1, s}, term{-1, f.gradients(y)}, term{-rho, y}), sum(term{rho, f.one}))
		return x
	}
}

// pushDIGing takes w to be column-stochastic.
func (f *formulas) pushDIGing() plainStep {
	x, u, s, v := f.x0, f.x0, f.g(f.x0), mat.NewDense(f.Agents, 1, slices.Repeat([]float64{1}, f.Agents))
	return func() *mat.Dense {
		u, v = f.send(f.w, 1, sum(term{1, u}, term{-f.eta, s})), product(f.w, v)
		f.weightsSent++
		next := product(f.diagonal(func(i int) float64 { return 1 / v.At(i, 0) }), u)
		x, s = next, sum(term{1, f.send(f.w, 1, s)}, term{1, f.g(next)}, term{-1, f.gradients(x)})
		return x
	}
}

var rivalFormulas = map[algo.Method]func(*formulas) plainStep{
	algo.EXTRA: (*formulas).extra, algo.NIDS: (*formulas).nids, algo.P2D2: (*formulas).p2d2, algo.DIGing: (*formulas).diging,
	algo.AccDNGD: (*formulas).accDNGD, algo.DAPG: (*formulas).dapg, algo.APMC: (*formulas).apmc, algo.OPAPC: (*formulas).opapc,
	algo.AccEXTRA: (*formulas).accEXTRA, algo.ADA: (*formulas).ada, algo.DGD: (*formulas).dgd, algo.NearDGD: (*formulas).nearDGD,
	algo.SONATA: (*formulas).sonata, algo.ADMM: (*formulas).admm, algo.NetworkDANE: (*formulas).networkDANE, algo.PushDIGing: (*formulas).pushDIGing,
}

func TestRivalsFollowTheirFormulas(t *testing.T) {
	const agents, cols = 6, 11
	convex, concave := []float64{0.02, 0.05, 0.03, 0.04, 0.06, 0.03}, []float64{-0.02, 0.15, 0, 0.01, -0.01, 0.03}
	for _, method := range rivals() {
		for _, c := range []struct {
			loss   objective.Loss
			sigmas []float64
			l1     float64
		}{{objective.Logistic, convex, 0}, {objective.Squared, convex, 0}, {objective.Logistic, concave, 0}, {objective.Logistic, convex, 0.03}} {
			if (c.l1 > 0 && !takesProx(method)) || (c.sigmas[0] < 0 && method == algo.ADA) {
				continue
			}
			t.Run(fmt.Sprint(method, c), func(t *testing.T) {
				tb := noisyTable(1, 180, cols, objective.LinearOptions{
					Loss: c.loss, Agents: agents, AgentRows: []int{30, 25, 35, 28, 33, 29}, AgentL2: c.sigmas,
				})
				tb.l1 = c.l1
				checkFormula(t, method, tb, tb.problem("ring"), nil)
			})
		}
	}
}

// checkFormula holds a run against its formula with w, which is the network's if nil.
func checkFormula(t *testing.T, method algo.Method, tb table, p algo.Problem, w *mat.Dense) {
	t.Helper()
	settings, steps := algo.Settings{Method: method, Tolerance: algo.NoTolerance}, 40
	switch method {
	case algo.DAPG, algo.NetworkDANE:
		settings.Mixer, settings.RoundsPerMix = gossip.FastMix, dapgRounds
	case algo.ADA:
		steps = 6
	case algo.NearDGD:
		steps = int(45 / p.Network.Gap()) // beyond where its rounds are only counted
	}
	// A given step keeps the guard from changing it.
	plan := newSolver(t, p, settings).Result().Plan
	settings.StepSize = plan.StepSize
	s, f := newSolver(t, p, settings), newFormulas(tb, p.Network.Matrix(), settings.StepSize)
	if f.constants, f.links = plan.Constants, p.Network.Links(); w != nil {
		f.w = w
	}
	next := rivalFormulas[method](f)
	for step := range steps {
		s.Step()
		if x := next(); !mat.EqualApprox(s.State(), x, 1e-9) {
			t.Fatalf("step %d is off by %g", step+1, mat.Norm(sum(term{1, x}, term{-1, s.State()}), 2))
		}
	}
	_, cols := tb.a.Dims()
	want := algo.Cost{Gradients: f.gradientsTaken, Rounds: int64(f.rounds), FloatsSent: int64((f.rounds*cols + f.weightsSent) * f.links)}
	if got := s.Progress().Cost; got != want {
		t.Errorf("the cost is %+v, want %+v", got, want)
	}
}

func TestADMMFollowsItsFormulaWithUnequalDegreesAndWeights(t *testing.T) {
	tb := noisyTable(1, 175, 5, objective.LinearOptions{Agents: 7, AgentRows: slices.Repeat([]int{25}, 7), AgentL2: slices.Repeat([]float64{0.03}, 7)})
	for _, weights := range []gossip.Weights{gossip.Laplacian, gossip.Metropolis} {
		p := tb.problem("barbell")
		p.Network = must(gossip.NewNetwork(must(gossip.Generate("barbell", tb.Agents, 1)), weights))
		checkFormula(t, algo.ADMM, tb, p, nil)
	}
}

func TestPushDIGingFollowsItsFormulaOnADirectedGraph(t *testing.T) {
	tb := noisyTable(1, 180, 5, objective.LinearOptions{Agents: 5, AgentRows: slices.Repeat([]int{36}, 5), AgentL2: slices.Repeat([]float64{0.03}, 5)})
	edges := [][2]int{{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 0}, {0, 2}, {0, 3}, {3, 1}}
	c := identity(tb.Agents)
	for _, edge := range edges {
		c.Set(edge[1], edge[0], 1)
	}
	sent := mat.DenseCopyOf(c)
	c.Apply(func(_, from int, v float64) float64 { return v / mat.Sum(sent.ColView(from)) }, c)
	p := tb.problem("ring")
	p.Network = must(gossip.NewDirectedNetwork(tb.Agents, edges))
	checkFormula(t, algo.PushDIGing, tb, p, c)
	s := algo.Settings{Method: algo.PushDIGing, Tolerance: algo.NoTolerance, MaxSteps: 20}
	checkResumes(t, p, s, ended(t, p, s), 1, 3, 11)
}
