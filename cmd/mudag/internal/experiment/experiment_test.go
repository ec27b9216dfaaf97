package experiment_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/cmd/mudag/internal/experiment"
	"github.com/mudag-go/mudag/sparse"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// newCourse puts 12 agents on a ring, with columns of unlike scales.
func newCourse(t *testing.T, loss objective.Loss, l2, l1 float64) experiment.Course {
	const agents, rows, cols = 12, 240, 6
	rng := rand.New(rand.NewPCG(1, 2))
	a, labels := mat.NewDense(rows, cols, nil), make([]float64, rows)
	a.Apply(func(_, j int, _ float64) float64 { return rng.NormFloat64() / float64(1+j) }, a)
	for i := range labels {
		labels[i] = math.Copysign(1, a.At(i, 0)+3*a.At(i, cols-1)+rng.NormFloat64())
	}
	c := experiment.Course{Tolerance: 1e-8, MaxGradients: 2000, Problem: algo.Problem{
		Smooth:      must(objective.NewLinear(must(sparse.FromMatrix(a)), labels, objective.LinearOptions{Loss: loss, Agents: agents, L2: l2})),
		Regularizer: objective.L1(l1),
		Network:     must(gossip.NewNetwork(must(gossip.Generate("ring", agents, 0)), gossip.Laplacian)),
	}}
	if err := c.FindOptimum(t.Context()); err != nil || c.Certified != (l2 > 0) {
		t.Fatalf("%v; certified: %v", err, c.Certified)
	}
	return c
}

func plain(method algo.Method) algo.Settings {
	return algo.Settings{Method: method, Precondition: algo.NoPreconditioner}
}

func gradients(r experiment.Run) int { return r.Last().Cost.Gradients }

func TestARunEndsAtItsFirstPointWithinTheTolerance(t *testing.T) {
	for _, l2 := range []float64{0, 1e-3} {
		c := newCourse(t, objective.Logistic, l2, 0)
		run := must(c.Run(t.Context(), "name", plain(algo.Mudag)))
		if run.Outcome != experiment.Reached || run.Name != "name" || math.Abs(run.Points[0].Gap+c.Optimum-math.Ln2) > 1e-14 {
			t.Fatalf("%s is %s, from %+v", run.Name, run.Outcome, run.Points[0])
		}
		for i, p := range run.Points {
			if isLast := i == len(run.Points)-1; p.Steps != i || (p.Gap <= c.Tolerance) != isLast || p.Gap < -c.Tolerance/100 {
				t.Errorf("point %d of %d is %+v", i, len(run.Points), p)
			}
		}
	}
}

func TestOutcomes(t *testing.T) {
	logistic, squared := newCourse(t, objective.Logistic, 1e-3, 0), newCourse(t, objective.Squared, 1e-3, 0)
	short := logistic
	short.MaxGradients = 7
	for name, c := range map[string]struct {
		course   experiment.Course
		settings algo.Settings
		outcome  experiment.Outcome
		reason   string
	}{
		"few steps":       {short, plain(algo.DIGing), experiment.OutOfSteps, ""},
		"a dear step":     {short, plain(algo.ADA), experiment.OutOfSteps, "one step takes"},
		"overflow":        {squared, algo.Settings{Method: algo.EXTRA, StepSize: 50}, experiment.Diverged, ""},
		"a bounded cycle": {logistic, algo.Settings{Method: algo.AGD, StepSize: 200}, experiment.Diverged, ""},
		"l1":              {newCourse(t, objective.Logistic, 1e-3, 1e-3), plain(algo.DIGing), experiment.NotApplicable, "diging cannot take"},
	} {
		run := must(c.course.Run(t.Context(), name, c.settings))
		if run.Outcome != c.outcome || !strings.HasPrefix(run.Reason, c.reason) || gradients(run) > c.course.MaxGradients {
			t.Errorf("%s: %s (%q) at %+v", name, run.Outcome, run.Reason, run.Last())
		}
	}
}

func TestTuningMatchesAFullGrid(t *testing.T) {
	c := newCourse(t, objective.Logistic, 2e-3, 0)
	c.MaxGradients = 600
	methods := []algo.Method{algo.AGD, algo.EXTRA, algo.NIDS, algo.AccDNGD, algo.APMC, algo.OPAPC, algo.AccEXTRA}
	if testing.Short() {
		methods = methods[:3]
	}
	for _, method := range methods {
		settings, fewest := plain(method), math.MaxInt
		base := must(c.Run(t.Context(), "", settings)).Plan.StepSize
		for level := -8.0; level <= 20; level += 2 {
			settings.StepSize = base * math.Exp2(level/4)
			if run := must(c.Run(t.Context(), "", settings)); run.Outcome == experiment.Reached {
				fewest = min(fewest, gradients(run))
			}
		}
		tuned := must(c.Tuned(t.Context(), "", plain(method)))
		if tuned.Outcome != experiment.Reached || gradients(tuned) > fewest {
			t.Errorf("%s is %s after %d gradients; the grid's best is %d", method, tuned.Outcome, gradients(tuned), fewest)
		}
	}
}

func TestTuningLowersKOnlyIfItIsOpen(t *testing.T) {
	c, settings := newCourse(t, objective.Logistic, 1e-3, 0), plain(algo.Mudag)
	settings.Mixer = gossip.FastMix
	tuned := must(c.Tuned(t.Context(), "", settings))
	settings.StepSize = tuned.Plan.StepSize
	own := must(c.Run(t.Context(), "", settings))
	if tuned.Plan.Mixing.Rounds >= own.Plan.Mixing.Rounds || float64(gradients(tuned)) > 1.05*float64(gradients(own)) {
		t.Errorf("K = %d takes %d gradients; the solver's K = %d takes %d", tuned.Plan.Mixing.Rounds, gradients(tuned), own.Plan.Mixing.Rounds, gradients(own))
	}
	settings.StepSize, settings.RoundsPerMix = 0, 30
	if got := must(c.Tuned(t.Context(), "", settings)).Plan.Mixing.Rounds; got != 30 {
		t.Errorf("the given K became %d", got)
	}
}

func TestCancellingEndsTheRuns(t *testing.T) {
	c := newCourse(t, objective.Logistic, 1e-3, 0)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var announced string
	_, err := c.RunAll(ctx, []experiment.Entry{{Name: "a"}, {Name: "b", IsTuned: true}, {Name: "c"}}, func(name string) {
		if announced += name; name == "b" {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) || announced != "ab" || !errors.Is(c.FindOptimum(ctx), context.Canceled) {
		t.Errorf("%v after %q", err, announced)
	}
}
