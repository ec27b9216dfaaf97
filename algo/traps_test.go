package algo_test

import (
	"cmp"
	"context"
	"errors"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/kernels"
)

type embeddedLinear struct{ *objective.Linear }

func TestEmbeddedLinearKeepsItsInterceptFree(t *testing.T) {
	tb := regression(1e-2)
	tb.Intercept, tb.l1 = true, 0.1
	floats.AddConst(5, tb.labels)
	p := tb.problem("ring")
	p.Smooth = embeddedLinear{p.Smooth.(*objective.Linear)}
	for _, p.Constants.Mu = range []float64{0, 1e-2} {
		tb.checkOptimal(t, solved(t, p, algo.Settings{}), algo.DefaultTolerance)
	}
}

// doubledL1 inherits a ScaledProx for half its weight.
type doubledL1 struct{ objective.L1 }

func (d doubledL1) Value(x []float64) float64      { return 2 * d.L1.Value(x) }
func (d doubledL1) Prox(x []float64, step float64) { d.L1.Prox(x, 2*step) }

func TestEmbeddedRegularizerKeepsItsOwnProx(t *testing.T) {
	tb := regression(1e-2)
	tb.Intercept, tb.l1 = true, 0.1
	p := tb.problem("ring")
	p.Regularizer = doubledL1{0.05}
	tb.checkOptimal(t, solved(t, p, algo.Settings{}), algo.DefaultTolerance)
	_, err := algo.NewSolver(p, algo.Settings{Precondition: algo.Diagonal})
	checkMentions(t, err, "agrees with its Prox")
}

func TestMissingPartsAreErrors(t *testing.T) {
	for name, spoil := range map[string]func(*algo.Problem){
		"nothing":         func(p *algo.Problem) { *p = algo.Problem{} },
		"nil Linear":      func(p *algo.Problem) { p.Smooth = (*objective.Linear)(nil) },
		"zero Linear":     func(p *algo.Problem) { p.Smooth = new(objective.Linear) },
		"embedded nil":    func(p *algo.Problem) { p.Smooth = embeddedLinear{} },
		"nil Quadratic":   func(p *algo.Problem) { p.Smooth = (*objective.Quadratic)(nil) },
		"zero Quadratic":  func(p *algo.Problem) { p.Smooth = new(objective.Quadratic) },
		"nil own loss":    func(p *algo.Problem) { p.Smooth = (*ownLoss)(nil) },
		"zero Network":    func(p *algo.Problem) { p.Network = new(gossip.Network) },
		"nil Box":         func(p *algo.Problem) { p.Regularizer = (*objective.Box)(nil) },
		"nil own penalty": func(p *algo.Problem) { p.Regularizer = (*ball)(nil) },
	} {
		p := regression(1e-2).problem("ring")
		spoil(&p)
		if r, err := algo.Solve(t.Context(), p, algo.Settings{}); r != nil || err == nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	_, err := algo.Solve(nil, regression(1e-2).problem("ring"), algo.Settings{}) //nolint:staticcheck // That is the fault.
	checkMentions(t, err, "needs a context")
	_, err = objective.NewQuadratic([]mat.Symmetric{(*mat.SymDense)(nil)}, mat.NewDense(1, 1, nil))
	checkMentions(t, err, "is nil")
	_, err = objective.NewQuadratic([]mat.Symmetric{mat.NewSymDense(1, []float64{1})}, (*mat.Dense)(nil))
	checkMentions(t, err, "are nil")
}

// scripted is exactDiffusion with another Step.
type scripted struct {
	exactDiffusion
	step func(*exactDiffusion)
}

func (s *scripted) Step() { s.step(&s.exactDiffusion) }

func customRule(step func(*exactDiffusion)) *algo.Custom {
	return &algo.Custom{
		Name: "mine", DefaultStepSize: func(c objective.Constants) float64 { return 1 / c.M },
		New: func(a *algo.Agents) algo.Rule {
			return &scripted{exactDiffusion{a, a.NewState(), a.NewState(), a.NewState()}, step}
		},
	}
}

func TestMisusedOperationsAreErrors(t *testing.T) {
	p := regression(1e-2).problem("ring")
	for cause, step := range map[string]func(m *exactDiffusion){
		"Set has 9 terms":                 func(m *exactDiffusion) { m.Set(m.x, slices.Repeat([]kernels.Term{{Matrix: m.u}}, 9)...) },
		"Mix has 9 terms":                 func(m *exactDiffusion) { m.Mix(m.x, slices.Repeat([]kernels.Term{{Matrix: m.u}}, 9)...) },
		"Set has a state that is nil":     func(m *exactDiffusion) { m.Set(m.x, kernels.Term{Scale: 1}) },
		"Prox has a state that is nil":    func(m *exactDiffusion) { m.Prox(nil) },
		"did not come from NewState":      func(m *exactDiffusion) { m.Fill(mat.NewDense(2, 2, nil), nil) },
		"Gradients would overwrite their": func(m *exactDiffusion) { m.Gradients(m.x, m.x) },
	} {
		r, err := algo.Solve(t.Context(), p, algo.Settings{Custom: customRule(step)})
		if checkMentions(t, err, cause); r.Status != algo.Failed || !errors.Is(err, algo.ErrSettings) {
			t.Errorf("%s: %s", cause, r.Status)
		}
	}
	none := customRule(nil)
	none.New = func(*algo.Agents) algo.Rule { return nil }
	_, err := algo.Solve(t.Context(), p, algo.Settings{Custom: none})
	checkMentions(t, err, "New returned nil")
}

func TestCustomRuleTakesAMixer(t *testing.T) {
	tb, custom := regression(1e-2), customRule((*exactDiffusion).Step)
	for _, s := range []algo.Settings{{RoundsPerMix: 3}, {Mixer: gossip.FastMix}, {Mixer: gossip.Plain, RoundsPerMix: 4}} {
		s.Custom = custom
		r := solved(t, tb.problem("ring"), s)
		tb.checkOptimal(t, r, algo.DefaultTolerance)
		got := r.Plan.Mixing
		if got.Mixer != cmp.Or(s.Mixer, gossip.Fitted) || got.Rounds < 2 || got.Rounds != cmp.Or(s.RoundsPerMix, got.Rounds) || r.Cost.Rounds != int64(got.Rounds*r.Steps) {
			t.Errorf("ran with %+v, at %+v", got, r.Cost)
		}
	}
}

func TestUnstableRuleIsNotBlamedOnRounding(t *testing.T) {
	term := func(scale float64, state *mat.Dense) kernels.Term { return kernels.Term{Scale: scale, Matrix: state} }
	for name, step := range map[string]func(m *exactDiffusion){
		"never mixes": func(m *exactDiffusion) {
			m.Gradients(m.g, m.x)
			m.Set(m.x, term(1, m.x), term(-m.StepSize(), m.g))
		},
		"biased": func(m *exactDiffusion) {
			m.Gradients(m.g, m.x)
			m.Mix(m.x, term(0.9, m.x), term(-m.StepSize(), m.g))
		},
		"pushes apart": func(m *exactDiffusion) {
			m.Step()
			m.Mix(m.g, term(1, m.x))
			m.Set(m.x, term(4, m.x), term(-3, m.g))
		},
	} {
		for _, stepSize := range []float64{0, 0.1} {
			r, err := algo.Solve(t.Context(), regression(1e-2).problem("ring"), algo.Settings{Custom: customRule(step), StepSize: stepSize, MaxSteps: 5000})
			if err == nil || strings.Contains(r.Reason, "float64") {
				t.Errorf("%s with step %v: %s after %d steps: %s", name, stepSize, r.Status, r.Steps, r.Reason)
			}
		}
	}
}

// alteredGradient spoils a loss's gradient, and leaves its value.
type alteredGradient struct {
	objective.Smooth
	alter func(g, x []float64)
}

func (a alteredGradient) Gradient(dst []float64, agent int, x []float64) {
	a.Smooth.Gradient(dst, agent, x)
	a.alter(dst, x)
}

func TestWrongGradientIsFoundByDifferences(t *testing.T) {
	p := algo.Problem{Network: network("ring", 8), Constants: objective.Constants{Mu: 1e-2}}
	for cause, alter := range map[string]func(g, x []float64){
		"its gradient is right": func(g, _ []float64) { floats.Scale(2, g) },
		"in coordinate 4":       func(g, _ []float64) { g[4] += 1e-3 },
		"in coordinate 2":       func(g, x []float64) { g[2] += 1e-2 * x[2] }, // right at the start
	} {
		p.Smooth = alteredGradient{ownLoss{regression(1e-2), huber}, alter}
		_, err := algo.NewSolver(p, algo.Settings{})
		checkMentions(t, err, cause)
	}
	// This one is wrong only near the optimum.
	p.Smooth = ownLoss{regression(1e-2), huber}
	optimum := solved(t, p, algo.Settings{}).X
	p.Smooth = alteredGradient{p.Smooth, func(g, x []float64) { g[3] += max(0, 0.2-floats.Distance(x, optimum, 2)) / 10 }}
	newSolver(t, p, algo.Settings{})
	r, err := algo.Solve(t.Context(), p, algo.Settings{})
	if checkMentions(t, err, "in coordinate 3"); r.Certified {
		t.Error("certified")
	}
}

func TestRightGradientsPassTheirCheck(t *testing.T) {
	for name, loss := range map[string]func(z, label float64) (value, slope float64){
		"kinked": func(z, label float64) (float64, float64) { return math.Abs(z - label), math.Copysign(1, z-label) },
		"huge constant": func(z, label float64) (float64, float64) {
			value, slope := squared(z, label)
			return value + 1e12, slope
		},
		"cancelling": func(z, label float64) (float64, float64) {
			value, slope := squared(z, label)
			return value + 1e7 - 1e7, slope
		},
		"single precision": func(z, label float64) (float64, float64) {
			value, slope := huber(float64(float32(z)), label)
			return float64(float32(value)), float64(float32(slope))
		},
	} {
		for seed := range uint64(40) {
			tb := noisyTable(seed, 40, 1+int(seed%7), objective.LinearOptions{Agents: 4, Loss: objective.Squared, L2: 1e-2})
			tb.rescale(0, math.Pow(10, float64(seed%9)-4), 0)
			if _, err := algo.NewSolver(algo.Problem{Smooth: ownLoss{tb, loss}, Network: network("ring", 4)}, algo.Settings{}); err != nil {
				t.Errorf("%s, seed %d: %v", name, seed, err)
			}
		}
	}
}

func TestStartTakesAnEarlierResult(t *testing.T) {
	for _, loss := range []objective.Loss{objective.Logistic, objective.Squared} {
		tb := noisyTable(6, 240, 6, objective.LinearOptions{Agents: 8, Loss: loss, L2: 1e-2, Intercept: true})
		tb.rescale(0, 1, 30)
		first := solved(t, tb.problem("ring"), algo.Settings{Tolerance: 1e-12})
		s := newSolver(t, tb.problem("ring"), algo.Settings{Start: first.X})
		if at := s.Result(); math.Abs(at.Objective-first.Objective) > 1e-8 {
			t.Errorf("%s starts at h = %v with intercept %v, want %v and %v", loss, at.Objective, at.Intercept, first.Objective, first.Intercept)
		}
		tb.checkOptimal(t, finish(s), algo.DefaultTolerance)
	}
}

// countdown is a context that ends once it has been asked so many times.
type countdown struct {
	context.Context
	left atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func endingAfter(looks int64) *countdown {
	c := &countdown{Context: context.Background()}
	c.left.Store(looks)
	return c
}

func TestSetUpCanBeCancelled(t *testing.T) {
	tb := noisyTable(6, 400, 150, objective.LinearOptions{Agents: 8, Loss: objective.Squared, L2: 1e-2})
	own := algo.Problem{Smooth: ownLoss{tb, squared}, Network: network("ring", 8)}
	for i, c := range []struct {
		algo.Problem
		kind algo.Preconditioner
	}{{tb.problem("ring"), algo.NoPreconditioner}, {tb.problem("ring"), algo.Diagonal}, {tb.problem("ring"), algo.Full}, {own, ""}} {
		whole := newSolver(t, c.Problem, algo.Settings{Precondition: c.kind}).Result()
		r, err := algo.Solve(endingAfter(2), c.Problem, algo.Settings{Precondition: c.kind})
		if !errors.Is(err, context.Canceled) || !errors.Is(err, algo.ErrNotConverged) || r.Status != algo.Cancelled ||
			r.Objective != whole.Objective || len(r.X) != 150 || r.SetupCost.Gradients >= whole.SetupCost.Gradients {
			t.Errorf("case %d: %v with %+v; a whole set-up costs %+v", i, err, r, whole.SetupCost)
		}
	}
}

func TestLongStepCanBeCancelledAndResumed(t *testing.T) {
	tb := regression(1e-3)
	tb.rescale(0, 1.5, 0)
	p, s := tb.problem("ring"), algo.Settings{Method: algo.ADA, Tolerance: algo.NoTolerance, MaxSteps: 3}
	unbroken := ended(t, p, s)
	// This ends in the middle of the second step.
	counter := endingAfter(math.MaxInt32)
	s.MaxSteps, s.Checkpoint = 1, filepath.Join(t.TempDir(), "run.ckpt")
	must(algo.Solve(counter, p, s))
	s.MaxSteps = 3
	r, err := algo.Solve(endingAfter(math.MaxInt32-counter.left.Load()+3), p, s)
	if !errors.Is(err, context.Canceled) || r.Steps != 1 || r.Plan.GradientsPerStep < 500 {
		t.Fatalf("%v with %+v", err, r)
	}
	s.Resume = s.Checkpoint
	checkSameRun(t, ended(t, p, s), unbroken)
}

func TestSurveyMeasuresOnce(t *testing.T) {
	tb := regression(1e-2)
	for _, p := range []algo.Problem{tb.problem("ring"), {Smooth: ownLoss{tb, huber}, Network: network("ring", 8)}} {
		survey := must(algo.NewSurvey(p))
		for _, kind := range preconditioners {
			s := algo.Settings{Precondition: kind, Method: algo.NIDS}
			first, err := survey.NewSolver(t.Context(), s)
			if err != nil {
				continue
			}
			s.Method = algo.Mudag
			got, want := finish(must(survey.NewSolver(t.Context(), s))), solved(t, p, s)
			if got.SetupCost.Gradients > min(first.Result().SetupCost.Gradients, want.SetupCost.Gradients)-3 {
				t.Errorf("%T, %s: the second set-up cost %+v, and a fresh one %+v", p.Smooth, kind, got.SetupCost, want.SetupCost)
			}
			got.SetupCost = want.SetupCost
			checkSameRun(t, got, want)
		}
	}
}
