package algo_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
)

// ownLoss is a caller's Smooth, over a table's rows dealt out in turn.
type ownLoss struct {
	tb   table
	loss func(z, label float64) (value, slope float64)
}

func squared(z, label float64) (value, slope float64) {
	return (z - label) * (z - label) / 2, z - label
}

func huber(z, label float64) (value, slope float64) {
	slope = max(-1, min(1, z-label))
	return slope * (z - label - slope/2), slope
}

func poisson(z, count float64) (value, slope float64) {
	return math.Exp(z) - count*z, math.Exp(z) - count
}

func (o ownLoss) Dims() (agents, dim int) { return o.tb.Agents, o.tb.a.RawMatrix().Cols }

func (o ownLoss) weight() float64 { return float64(o.tb.Agents) / float64(len(o.tb.labels)) }

func (o ownLoss) Value(agent int, x []float64) float64 {
	total := o.tb.L2 * floats.Dot(x, x) / 2
	for i := agent; i < len(o.tb.labels); i += o.tb.Agents {
		value, _ := o.loss(floats.Dot(o.tb.row(i), x), o.tb.labels[i])
		total += o.weight() * value
	}
	return total
}

func (o ownLoss) Gradient(dst []float64, agent int, x []float64) {
	floats.ScaleTo(dst, o.tb.L2, x)
	for i := agent; i < len(o.tb.labels); i += o.tb.Agents {
		_, slope := o.loss(floats.Dot(o.tb.row(i), x), o.tb.labels[i])
		floats.AddScaled(dst, o.weight()*slope, o.tb.row(i))
	}
}

func meanGradient(f objective.Smooth, x []float64) []float64 {
	agents, dim := f.Dims()
	mean, g := make([]float64, dim), make([]float64, dim)
	for agent := range agents {
		f.Gradient(g, agent, x)
		floats.AddScaled(mean, 1/float64(agents), g)
	}
	return mean
}

func regression(l2 float64) table {
	return noisyTable(6, 240, 6, objective.LinearOptions{Agents: 8, Loss: objective.Squared, L2: l2})
}

func TestOwnLoss(t *testing.T) {
	tb, counts := regression(1e-2), regression(1e-2)
	// The curvature at the optimum is far above that at the start.
	counts.setColumn(5, func(int) float64 { return 1 })
	for i, z := range counts.labels {
		counts.labels[i] = math.Round(math.Exp(3 + z/2))
	}
	for name, c := range map[string]struct {
		f         ownLoss
		constants objective.Constants
	}{
		"huber":                 {ownLoss{tb, huber}, objective.Constants{}},
		"huber with Mu":         {ownLoss{tb, huber}, objective.Constants{Mu: 1e-2}},
		"huber with everything": {ownLoss{tb, huber}, objective.Constants{L: 1.5, M: 3, Mu: 1e-2, LocalMu: 1e-2}},
		"poisson":               {ownLoss{counts, poisson}, objective.Constants{}},
		"poisson with Mu":       {ownLoss{counts, poisson}, objective.Constants{Mu: 1e-2}},
	} {
		for _, method := range []algo.Method{algo.Mudag, algo.ProxMudag, algo.AGD} {
			t.Run(fmt.Sprint(name, " ", method), func(t *testing.T) {
				p := algo.Problem{Smooth: c.f, Network: network("ring", 8), Constants: c.constants}
				r := solved(t, p, algo.Settings{Method: method, MaxSteps: 3000})
				g := meanGradient(c.f, r.X)
				if bound := floats.Dot(g, g) / (2 * tb.L2); bound > algo.DefaultTolerance || r.Certified != (c.constants.Mu > 0) || r.Plan.Threads != 1 {
					t.Errorf("h − h* may be %g: %+v", bound, r)
				}
				if c.constants.L > 0 && r.Plan.Constants != c.constants {
					t.Errorf("ran with %+v", r.Plan.Constants)
				}
			})
		}
	}
}

// ball keeps ‖x‖ within a radius. Its Value forgives so much rounding.
type ball struct{ radius, slack float64 }

func (b ball) Value(x []float64) float64 {
	if floats.Norm(x, 2) > b.radius+b.slack {
		return math.Inf(1)
	}
	return 0
}

func (b ball) Prox(x []float64, _ float64) { floats.Scale(min(1, b.radius/floats.Norm(x, 2)), x) }

// simplex keeps x non-negative with a sum of 1.
type simplex struct{}

func (simplex) Value(x []float64) float64 {
	if slices.Min(x) < 0 || math.Abs(floats.Sum(x)-1) > 1e-9 {
		return math.Inf(1)
	}
	return 0
}

func (simplex) Prox(x []float64, _ float64) {
	shift, total := math.Inf(-1), 0.0
	for i, v := range slices.Backward(slices.Sorted(slices.Values(x))) {
		total += v
		shift = max(shift, (total-1)/float64(len(x)-i))
	}
	for j := range x {
		x[j] = max(0, x[j]-shift)
	}
}

func TestOwnRegularizer(t *testing.T) {
	const radius = 0.3
	for name, c := range map[string]struct {
		set objective.Regularizer
		// lowest is the least g·y over the set, so that g·x − lowest bounds h − h*.
		lowest func(g []float64) float64
	}{
		"ball":    {ball{radius, 1e-12}, func(g []float64) float64 { return -radius * floats.Norm(g, 2) }},
		"simplex": {simplex{}, slices.Min[[]float64]},
	} {
		for _, l2 := range []float64{0, 1e-2} {
			tb := regression(l2)
			for _, f := range []objective.Smooth{tb.problem("ring").Smooth, ownLoss{tb, huber}} {
				r := solved(t, algo.Problem{Smooth: f, Regularizer: c.set, Network: network("ring", 8)}, algo.Settings{Tolerance: 1e-13})
				g := meanGradient(f, r.X)
				if gap := floats.Dot(g, r.X) - c.lowest(g); gap > 1e-6 || c.set.Value(r.X) != 0 {
					t.Errorf("%s, σ = %v, %T: the duality gap is %g at %v", name, l2, f, gap, r.X)
				}
			}
		}
	}
}

func TestOwnWeights(t *testing.T) {
	tb := ordinary()
	// These weights give W an eigenvalue of −1, which must be shifted.
	w := mat.NewSymDense(tb.Agents, nil)
	for i := range tb.Agents {
		w.SetSym(i, (i+1)%tb.Agents, []float64{0.2, 0.8}[i%2])
	}
	for _, tb.l1 = range []float64{0, 1e-2} {
		p := tb.problem("ring")
		p.Network = must(gossip.NetworkFromMatrix(w))
		tb.checkOptimal(t, solved(t, p, algo.Settings{}), algo.DefaultTolerance)
	}
}

// indefiniteQuadratic returns a problem and its minimiser. The agents' matrices
// are a definite one plus disturbances of the given size, which cancel in pairs.
func indefiniteQuadratic(disturbance float64) (algo.Problem, []float64) {
	const agents, dim = 10, 12
	rng := rand.New(rand.NewPCG(8, 8))
	hessians, b, minimiser := make([]mat.Symmetric, agents), mat.NewDense(agents, dim, nil), make([]float64, dim)
	b.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, b)
	curvature := func(j int) float64 { return math.Pow(0.6, float64(j)) }
	for agent := 0; agent < agents; agent += 2 {
		plus, minus := mat.NewSymDense(dim, nil), mat.NewSymDense(dim, nil)
		for i := range dim {
			for j := range i {
				plus.SetSym(i, j, disturbance*rng.NormFloat64())
				minus.SetSym(i, j, -plus.At(i, j))
			}
			plus.SetSym(i, i, curvature(i))
			minus.SetSym(i, i, curvature(i))
		}
		hessians[agent], hessians[agent+1] = plus, minus
	}
	for j := range minimiser {
		minimiser[j] = mat.Sum(b.ColView(j)) / agents / curvature(j)
	}
	return algo.Problem{Smooth: must(objective.NewQuadratic(hessians, b)), Network: network("ring", agents)}, minimiser
}

func TestQuadraticWithIndefiniteParts(t *testing.T) {
	for _, disturbance := range []float64{0.1, 1, 30} {
		for _, method := range []algo.Method{algo.Mudag, algo.ProxMudag} {
			p, minimiser := indefiniteQuadratic(disturbance)
			r := solved(t, p, algo.Settings{Method: method})
			k, distance := r.Plan.Constants, floats.Distance(r.X, minimiser, 2)
			if k.LocalMu > -disturbance || !r.Certified || k.Mu*distance*distance/2 > r.Bound+1e-15 {
				t.Errorf("disturbance %v: ended %g from the minimiser: %+v", disturbance, distance, r)
			}
		}
	}
}
