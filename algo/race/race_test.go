package race_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/algo/race"
	"github.com/mudag-go/mudag/sparse"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// newCourse puts 12 agents on a ring, with columns of unlike scales.
func newCourse(t *testing.T, loss objective.Loss, l2, l1 float64) race.Course {
	const agents, rows, cols = 12, 240, 6
	rng := rand.New(rand.NewPCG(1, 2))
	a, labels := mat.NewDense(rows, cols, nil), make([]float64, rows)
	a.Apply(func(_, j int, _ float64) float64 { return rng.NormFloat64() / float64(1+j) }, a)
	for i := range labels {
		labels[i] = math.Copysign(1, a.At(i, 0)+3*a.At(i, cols-1)+rng.NormFloat64())
	}
	c := race.Course{Tolerance: 1e-8, MaxGradients: 2000, Problem: algo.Problem{
		Smooth:      must(objective.NewLinear(must(sparse.FromMatrix(a)), labels, objective.LinearOptions{Loss: loss, Agents: agents, L2: l2})),
		Regularizer: objective.L1(l1),
		Network:     must(gossip.NewNetwork(must(gossip.Generate("ring", agents, 0)), gossip.Laplacian)),
	}}
	if result, err := c.Run(t.Context()); err != nil || result.Certified != (l2 > 0) {
		t.Fatalf("%v with %+v", err, result)
	}
	return c
}

func plain(method algo.Method) algo.Settings { return algo.Settings{Method: method} }

func once(t *testing.T, c race.Course, settings algo.Settings) race.Run {
	return must(c.Run(t.Context(), race.Entry{Settings: settings, IsUntuned: true})).Runs[0]
}

func tune(t *testing.T, c race.Course, settings algo.Settings) race.Run {
	return must(c.Run(t.Context(), race.Entry{Settings: settings})).Runs[0]
}

func gradients(r race.Run) int { return r.Last().Cost.Gradients }

func TestARunEndsAtItsFirstPointWithinTheTolerance(t *testing.T) {
	for _, l2 := range []float64{0, 1e-3} {
		c := newCourse(t, objective.Logistic, l2, 0)
		run := once(t, c, plain(algo.Mudag))
		if run.Outcome != race.Reached || run.Name != "mudag" || math.Abs(run.Points[0].Gap+must(c.Run(t.Context())).Optimum-math.Ln2) > 1e-14 {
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
	failing := logistic
	failing.Problem.Links = &algo.Links{Failure: 0.2}
	fewRounds := failing
	fewRounds.MaxGradients = 100
	for name, c := range map[string]struct {
		course   race.Course
		settings algo.Settings
		outcome  race.Outcome
		reason   string
	}{
		"few steps":        {short, plain(algo.DIGing), race.OutOfSteps, ""},
		"a dear step":      {short, plain(algo.ADA), race.OutOfSteps, "one step takes"},
		"biased":           {squared, plain(algo.DGD), race.StoppedShort, ""},
		"failing links":    {failing, plain(algo.Mudag), race.Reached, ""},
		"no exact sums":    {failing, plain(algo.Newton), race.NotApplicable, "newton takes an exact sum"},
		"ever more rounds": {fewRounds, plain(algo.NearDGD), race.OutOfRounds, ""},
		"overflow":         {squared, algo.Settings{Method: algo.EXTRA, StepSize: 50}, race.Diverged, ""},
		"a bounded cycle":  {logistic, algo.Settings{Method: algo.AGD, StepSize: 200}, race.Diverged, ""},
		"l1":               {newCourse(t, objective.Logistic, 1e-3, 1e-3), plain(algo.DIGing), race.NotApplicable, "diging cannot take"},
	} {
		run := once(t, c.course, c.settings)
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
		base := once(t, c, settings).Plan.StepSize
		for level := -8.0; level <= 20; level += 2 {
			settings.StepSize = base * math.Exp2(level/4)
			if run := once(t, c, settings); run.Outcome == race.Reached {
				fewest = min(fewest, gradients(run))
			}
		}
		tuned := tune(t, c, plain(method))
		if tuned.Outcome != race.Reached || gradients(tuned) > fewest {
			t.Errorf("%s is %s after %d gradients; the grid's best is %d", method, tuned.Outcome, gradients(tuned), fewest)
		}
	}
}

func TestTuningLowersKOnlyIfItIsOpen(t *testing.T) {
	c, settings := newCourse(t, objective.Logistic, 1e-3, 0), plain(algo.Mudag)
	settings.Mixer = gossip.FastMix
	tuned := tune(t, c, settings)
	settings.StepSize = tuned.Plan.StepSize
	own := once(t, c, settings)
	if tuned.Plan.Mixing.Rounds >= own.Plan.Mixing.Rounds || float64(gradients(tuned)) > 1.05*float64(gradients(own)) {
		t.Errorf("K = %d takes %d gradients; the solver's K = %d takes %d", tuned.Plan.Mixing.Rounds, gradients(tuned), own.Plan.Mixing.Rounds, gradients(own))
	}
	settings.StepSize, settings.RoundsPerMix = 0, 30
	if got := tune(t, c, settings).Plan.Mixing.Rounds; got != 30 {
		t.Errorf("the given K became %d", got)
	}
}

func TestCancellingEndsTheRuns(t *testing.T) {
	c := newCourse(t, objective.Logistic, 1e-3, 0)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var announced string
	c.Announce = func(name string) {
		if announced += name; name == "b" {
			cancel()
		}
	}
	nids := plain(algo.NIDS)
	_, err := c.Run(ctx, race.Entry{Name: "a", Settings: nids}, race.Entry{Name: "b", Settings: nids}, race.Entry{Name: "c", Settings: nids})
	if _, again := c.Run(ctx); !errors.Is(err, context.Canceled) || announced != "ab" || !errors.Is(again, context.Canceled) {
		t.Errorf("%v after %q", err, announced)
	}
}

func TestEveryMethodHasTheCoursesPreconditioner(t *testing.T) {
	c := newCourse(t, objective.Logistic, 1e-3, 0)
	c.Precondition, c.MaxGradients = algo.Diagonal, 25
	for _, entry := range race.BuiltIn() {
		run := once(t, c, entry.Settings)
		if run.Outcome != race.NotApplicable && run.Plan.Method != algo.Newton && run.Plan.Precondition != algo.Diagonal {
			t.Errorf("%s ran as %+v", run.Name, run.Plan)
		}
	}
}

type misstep struct{ *heavyBall }

func (m misstep) Step() { m.Gradients(nil, m.x) }

func TestMistakesAreErrors(t *testing.T) {
	c := newCourse(t, objective.Logistic, 1e-3, 0)
	misuse := &algo.Custom{Name: "own", DefaultStepSize: func(objective.Constants) float64 { return 1 }, New: func(a *algo.Agents) algo.Rule {
		return misstep{&heavyBall{a, a.NewState(), a.NewState(), a.NewState(), a.NewState()}}
	}}
	for cause, settings := range map[string]algo.Settings{
		"neither a Method": {}, "unknown method": {Method: "sgd"}, "the Course's": {Method: algo.NIDS, Precondition: algo.Full}, "Gradients": {Custom: misuse},
	} {
		if _, err := c.Run(t.Context(), race.Entry{Settings: settings}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("the error is %v, want %q", err, cause)
		}
	}
	for _, bad := range []race.Course{{}, {Problem: c.Problem, Tolerance: math.NaN()}, {Problem: c.Problem, MaxRounds: -1}, {Problem: c.Problem, Precondition: "auto"}} {
		if _, err := bad.Run(t.Context()); err == nil {
			t.Errorf("%+v is accepted", bad)
		}
	}
}

func TestTheTimeModel(t *testing.T) {
	// On the ring of 12 a sum goes 6 links up and 6 down. A vector has 6 floats.
	const trip, vector = 12, 6 * 8
	clean := newCourse(t, objective.Logistic, 1e-2, 0)
	failing, narrow := clean, clean
	failing.Problem.Links, narrow.Problem.Links = &algo.Links{Failure: 0.3}, &algo.Links{Bits: 8}
	gossips := func(p race.Point) race.Traffic {
		return race.Traffic{Rounds: p.Cost.Rounds, LinkBytes: float64(p.Cost.Rounds * vector)}
	}
	for _, c := range []struct {
		race.Course
		method algo.Method
		want   func(race.Point) race.Traffic
	}{
		{clean, algo.Mudag, gossips},
		{failing, algo.Mudag, gossips},
		{clean, algo.AGD, func(p race.Point) race.Traffic {
			return race.Traffic{Rounds: int64(p.Steps * trip), LinkBytes: float64(p.Steps * 2 * vector)}
		}},
		{clean, algo.Newton, func(p race.Point) race.Traffic {
			return race.Traffic{Rounds: p.Cost.Rounds, LinkBytes: float64(p.BytesSent / 11)}
		}},
		{clean, algo.PushDIGing, func(p race.Point) race.Traffic {
			return race.Traffic{Rounds: int64(2 * p.Steps), LinkBytes: float64(p.Steps * (2*vector + 8))}
		}},
		// The first message is whole. The others have a byte for each number, and two for their scale.
		{narrow, algo.EXTRA, func(p race.Point) race.Traffic {
			return race.Traffic{Rounds: int64(p.Steps), LinkBytes: float64(vector + (p.Steps-1)*8)}
		}},
	} {
		run := once(t, c.Course, plain(c.method))
		if got, want := run.Traffic, c.want(run.Last()); got.Rounds != want.Rounds || got.Rounds == 0 || math.Abs(got.LinkBytes/want.LinkBytes-1) > 1e-12 {
			t.Errorf("%s on %+v has %+v, want %+v", c.method, c.Problem.Links, got, want)
		}
	}
	traffic := race.Traffic{Rounds: 8, LinkBytes: 3000}
	if both, alone := traffic.Seconds(time.Second/4, 1000), traffic.Seconds(time.Second/4, 0); both != 5 || alone != 2 {
		t.Errorf("it takes %v s, and %v s with no limit on the bandwidth", both, alone)
	}
}
