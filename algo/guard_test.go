package algo_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
)

func TestBadGivenValuesEndEarlyAndUnchanged(t *testing.T) {
	const none = algo.NoPreconditioner
	for name, c := range map[string]struct {
		settings algo.Settings
		advice   string
	}{
		"long step":           {algo.Settings{StepSize: 40}, "shorter step"},
		"huge step":           {algo.Settings{StepSize: 1e200}, "shorter step"},
		"long step, prox":     {algo.Settings{StepSize: 40, Method: algo.ProxMudag}, "shorter step"},
		"long step, agd":      {algo.Settings{StepSize: 40, Method: algo.AGD}, "shorter step"},
		"long step, full":     {algo.Settings{StepSize: 10, Precondition: algo.Full}, "shorter step"},
		"long step, 9 rounds": {algo.Settings{StepSize: 40, RoundsPerMix: 9}, "shorter step or more rounds"},
		"one round":           {algo.Settings{RoundsPerMix: 1, Mixer: gossip.FastMix, Precondition: none}, "more rounds"},
		"one round and step":  {algo.Settings{RoundsPerMix: 1, StepSize: 0.5, Mixer: gossip.FastMix}, "more rounds"},
	} {
		for _, loss := range []objective.Loss{objective.Logistic, objective.Squared} {
			t.Run(fmt.Sprint(name, " ", loss), func(t *testing.T) {
				tb := noisyTable(14, 300, 5, objective.LinearOptions{Agents: 30, Loss: loss, L2: 1e-3})
				r, err := algo.Solve(t.Context(), tb.problem("ring"), c.settings)
				t.Log(r.Steps, r.Events)
				checkMentions(t, err, c.advice)
				if !errors.Is(err, algo.ErrNotConverged) || r.Status != algo.Diverged || r.Steps > 1000 {
					t.Errorf("%s after %d steps", r.Status, r.Steps)
				}
				if s := c.settings; (s.StepSize > 0 && r.Plan.StepSize != s.StepSize) || (s.RoundsPerMix > 0 && r.Plan.Mixing.Rounds != s.RoundsPerMix) {
					t.Errorf("ended with %+v", r.Plan)
				}
				if value := tb.value(r.X, 0); !(math.Abs(value-r.Objective) < 1e-12) || value > tb.value(make([]float64, 5), 0) {
					t.Errorf("the answer has objective %v, reported as %v", value, r.Objective)
				}
			})
		}
	}
}

func TestDivergedResultDescribesOneState(t *testing.T) {
	p := noisyTable(14, 300, 5, objective.LinearOptions{Agents: 30, Loss: objective.Squared, L2: 1e-3}).problem("ring")
	for _, settings := range []algo.Settings{{StepSize: 40}, {StepSize: 0.5, RoundsPerMix: 1}, {StepSize: 0.5, RoundsPerMix: 7}} {
		s := newSolver(t, p, settings)
		var seen []algo.Progress
		for status := algo.Running; status == algo.Running; status = s.Step() {
			seen = append(seen, s.Progress())
		}
		r := s.Result()
		if r.Status != algo.Diverged || !slices.ContainsFunc(append(seen, s.Progress()), func(at algo.Progress) bool {
			return at.Objective == r.Objective && at.ConsensusError == r.ConsensusError
		}) {
			t.Errorf("%s: no step had objective %v and consensus error %v", r.Status, r.Objective, r.ConsensusError)
		}
	}
}

func TestGuardRescuesWrongConstants(t *testing.T) {
	tb := noisyTable(15, 60, 12, objective.LinearOptions{Agents: 30, Loss: objective.Squared, L2: 1e-2})
	// One agent is much steeper than the rest.
	for j := range 12 {
		tb.a.Set(0, j, 3*tb.a.At(0, j))
	}
	for event, constants := range map[string]objective.Constants{
		"shortened the step": {L: 0.02, Mu: 1e-2},
		"raised the rounds":  {L: 4, M: 4, Mu: 1e-2},
	} {
		for _, method := range []algo.Method{algo.Mudag, algo.ProxMudag} {
			p := algo.Problem{Smooth: ownLoss{tb, squared}, Network: network("ring", 30), Constants: constants}
			r := solved(t, p, algo.Settings{Method: method, MaxSteps: 3000})
			tb.checkOptimal(t, r, algo.DefaultTolerance)
			// ProxMudag feeds disagreement into its gradients at once, so either remedy may come first.
			if len(r.Events) == 0 || (method == algo.Mudag && !slices.ContainsFunc(r.Events, mentions(event))) {
				t.Errorf("%s: the events %q do not say %q", method, r.Events, event)
			}
		}
	}
}

func TestWrongGradientIsNotCalledConverged(t *testing.T) {
	uphill := ownLoss{regression(0), func(z, label float64) (value, slope float64) {
		value, slope = squared(z, label)
		return value, -slope
	}}
	r, err := algo.Solve(t.Context(), algo.Problem{Smooth: uphill, Network: network("ring", 8)}, algo.Settings{})
	checkMentions(t, err, "its gradient is right")
	if r.Status != algo.Diverged || r.Steps > 5000 {
		t.Errorf("%s after %d steps", r.Status, r.Steps)
	}
}

func TestNoToleranceTakesEveryStep(t *testing.T) {
	eachMix(t, 40, func(t *testing.T, _ table, p algo.Problem) {
		const steps = 1503
		for _, kind := range []algo.Preconditioner{"", algo.NoPreconditioner} {
			r := solved(t, p, algo.Settings{Precondition: kind, Tolerance: algo.NoTolerance, MaxSteps: steps})
			if r.Status != algo.StepLimit || r.Steps != steps {
				t.Errorf("%s: %s after %d steps: %s", kind, r.Status, r.Steps, r.Reason)
			}
		}
	})
}

func TestNoToleranceStaysAtTheOptimum(t *testing.T) {
	eachModel(t, 90, 4, func(t *testing.T, tb table) {
		r := solved(t, tb.problem("ring"), algo.Settings{Tolerance: algo.NoTolerance, MaxSteps: 5000})
		if gap := r.Objective - tb.optimum(); r.Steps != 5000 || math.Abs(gap) > 1e-12 || len(r.Events) > 0 {
			t.Errorf("h − h* = %g after %d steps, with events %q", gap, r.Steps, r.Events)
		}
	})
}

func TestUnreachableToleranceEndsEarly(t *testing.T) {
	r, err := algo.Solve(t.Context(), ordinary().problem("ring"), algo.Settings{Tolerance: 1e-300})
	checkMentions(t, err, "limit of float64")
	if r.Status != algo.StepLimit || r.Steps > 3000 {
		t.Errorf("%s after %d steps", r.Status, r.Steps)
	}
}
