package algo_test

import (
	"errors"
	"math"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
)

func TestSettingsThatNoProblemAccepts(t *testing.T) {
	p := ordinary().problem("ring")
	for cause, s := range map[string]algo.Settings{
		`unknown method "sgd"`:         {Method: "sgd"},
		`unknown mixer "slow"`:         {Mixer: "slow"},
		`unknown preconditioner "ilu"`: {Precondition: "ilu"},
		"rounds is -1":                 {RoundsPerMix: -1},
		"step size is -1":              {StepSize: -1},
		"step size is NaN":             {StepSize: math.NaN()},
		"tolerance is -2":              {Tolerance: -2},
		"tolerance is +Inf":            {Tolerance: math.Inf(1)},
		"step limit is -1":             {MaxSteps: -1},
		"threads is -1":                {Threads: -1},
		"threads is 1000000":           {Threads: 1e6},
		"interval is -1":               {ProgressEvery: -1},
	} {
		checkMentions(t, s.Check(), cause)
		if r, err := algo.Solve(t.Context(), p, s); r != nil || !errors.Is(err, algo.ErrSettings) {
			t.Errorf("%s: got %+v, %v", cause, r, err)
		}
	}
}

func TestSettingsThatDoNotSuitTheProblem(t *testing.T) {
	tb := ordinary()
	smooth, ring := tb.problem("ring").Smooth, network("ring", tb.Agents)
	for cause, c := range map[string]struct {
		problem  algo.Problem
		settings algo.Settings
	}{
		"start has 2 coordinates":        {algo.Problem{Smooth: smooth}, algo.Settings{Start: []float64{1, 2}}},
		"coordinate 8 of the start":      {algo.Problem{Smooth: smooth}, algo.Settings{Start: []float64{8: math.NaN()}}},
		"rounds, not 1073741824":         {algo.Problem{Smooth: smooth}, algo.Settings{RoundsPerMix: 1 << 30}},
		"use proxmudag":                  {algo.Problem{Smooth: smooth, Regularizer: objective.L1(1)}, algo.Settings{Method: algo.Mudag}},
		"use diagonal":                   {algo.Problem{Smooth: smooth, Regularizer: objective.L1(1)}, algo.Settings{Precondition: algo.Full}},
		"an objective.ScaledRegularizer": {algo.Problem{Smooth: smooth, Regularizer: ball{radius: 1}}, algo.Settings{Precondition: algo.Diagonal}},
		"needs an *objective.Linear":     {algo.Problem{Smooth: ownLoss{tb, huber}}, algo.Settings{Precondition: algo.Full}},
	} {
		c.problem.Network = ring
		_, err := algo.NewSolver(c.problem, c.settings)
		checkMentions(t, err, cause)
		if !errors.Is(err, algo.ErrSettings) {
			t.Errorf("%v does not wrap ErrSettings", err)
		}
	}
}

func TestBadProblems(t *testing.T) {
	tb := ordinary()
	smooth, own, ring := tb.problem("ring").Smooth, ownLoss{tb, huber}, network("ring", tb.Agents)
	undefined := ownLoss{tb, func(_, _ float64) (float64, float64) { return math.NaN(), 0 }}
	slopeless := ownLoss{tb, func(_, _ float64) (float64, float64) { return 0, math.NaN() }}
	for cause, p := range map[string]algo.Problem{
		"needs a Smooth":            {Network: ring},
		"and a Network":             {Smooth: smooth},
		"the network has 5":         {Smooth: smooth, Network: network("ring", 5)},
		"l1 weight is -1":           {Smooth: smooth, Network: ring, Regularizer: objective.L1(-1)},
		"2 bounds on one side":      {Smooth: smooth, Network: ring, Regularizer: objective.Box{Lower: []float64{0, 0}}},
		"leave Problem.Constants":   {Smooth: smooth, Network: ring, Constants: objective.Constants{L: 1}},
		"only LocalMu may be":       {Smooth: own, Network: ring, Constants: objective.Constants{Mu: -1}},
		"Mu = 2 exceeds L = 1":      {Smooth: own, Network: ring, Constants: objective.Constants{L: 1, Mu: 2}},
		"not finite at the start":   {Smooth: undefined, Network: ring},
		"not finite near the start": {Smooth: slopeless, Network: ring},
	} {
		_, err := algo.NewSolver(p, algo.Settings{})
		checkMentions(t, err, cause)
		if errors.Is(err, algo.ErrSettings) {
			t.Errorf("%v blames the settings", err)
		}
	}
}
