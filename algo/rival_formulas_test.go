package algo_test

import (
	"fmt"
	"math"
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
	// gradientsTaken and rounds count what a real network would do.
	gradientsTaken, rounds int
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

var rivalFormulas = map[algo.Method]func(*formulas) plainStep{
	algo.EXTRA: (*formulas).extra, algo.NIDS: (*formulas).nids, algo.P2D2: (*formulas).p2d2, algo.DIGing: (*formulas).diging,
	algo.AccDNGD: (*formulas).accDNGD, algo.DAPG: (*formulas).dapg, algo.APMC: (*formulas).apmc, algo.OPAPC: (*formulas).opapc,
	algo.AccEXTRA: (*formulas).accEXTRA, algo.ADA: (*formulas).ada,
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
				p, settings, steps := tb.problem("ring"), algo.Settings{Method: method, Tolerance: algo.NoTolerance}, 40
				switch method {
				case algo.DAPG:
					settings.Mixer, settings.RoundsPerMix = gossip.FastMix, dapgRounds
				case algo.ADA:
					steps = 6
				}
				// A given step keeps the guard from changing it.
				settings.StepSize = newSolver(t, p, settings).Result().Plan.StepSize
				s, f := newSolver(t, p, settings), newFormulas(tb, p.Network.Matrix(), settings.StepSize)
				next := rivalFormulas[method](f)
				for step := range steps {
					s.Step()
					if x := next(); !mat.EqualApprox(s.State(), x, 1e-9) {
						t.Fatalf("step %d is off by %g", step+1, mat.Norm(sum(term{1, x}, term{-1, s.State()}), 2))
					}
				}
				const linksOfRing = 2 * agents
				want := algo.Cost{Gradients: f.gradientsTaken, Rounds: int64(f.rounds), FloatsSent: int64(f.rounds) * linksOfRing * cols}
				if got := s.Progress().Cost; got != want {
					t.Errorf("the cost is %+v, want %+v", got, want)
				}
			})
		}
	}
}
