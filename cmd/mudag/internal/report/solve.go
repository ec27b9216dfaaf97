package report

import (
	"math"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/kernels"
)

// Solve is the outcome of solve. Scripts depend on its JSON keys.
type Solve struct {
	Status         algo.Status `json:"status"`
	Reason         string      `json:"reason"`
	Events         []string    `json:"events"`
	Advice         string      `json:"advice,omitzero"`
	Objective      Number      `json:"objective"`
	Tolerance      Number      `json:"tolerance"`
	Bound          Number      `json:"bound"`
	Certified      bool        `json:"certified"`
	ConsensusError Number      `json:"consensus_error"`

	Problem
	L1 Number `json:"l1"`

	Method       algo.Method         `json:"method"`
	Mixer        gossip.Mixer        `json:"mixer"`
	RoundsPerMix int                 `json:"rounds_per_mix"`
	StepSize     Number              `json:"step_size"`
	Precondition algo.Preconditioner `json:"precondition"`
	Constants    Constants           `json:"constants"`

	Steps       int   `json:"steps"`
	GossipSteps int   `json:"gossip_steps"`
	ExactSteps  int   `json:"exact_steps"`
	Gradients   int   `json:"gradients"`
	Rounds      int64 `json:"rounds"`
	Averages    int   `json:"averages"`
	FloatsSent  int64 `json:"floats_sent"`
	BytesSent   int64 `json:"bytes_sent"`
	Setup       Cost  `json:"setup"`
	Stopping    Cost  `json:"stopping"`

	Tier    string  `json:"tier"`
	Threads int     `json:"threads"`
	Ranks   int     `json:"ranks"`
	Seconds Seconds `json:"seconds"`

	Summary      *Summary `json:"summary,omitzero"`
	lacksSummary bool

	Intercept Number `json:"intercept"`
	X         Vector `json:"x"`
	ClassWeights
}

// Constants is objective.Constants with JSON keys.
type Constants struct {
	L  Number `json:"L"`
	M  Number `json:"M"`
	Mu Number `json:"mu"`
}

// Cost is algo.Cost with JSON keys.
type Cost struct {
	Gradients  int   `json:"gradients"`
	Rounds     int64 `json:"rounds"`
	Averages   int   `json:"averages"`
	FloatsSent int64 `json:"floats_sent"`
	BytesSent  int64 `json:"bytes_sent"`
}

const floatBytes = 8

// costOf is for floats that were sent whole, as those of exact sums are.
func costOf(c algo.Cost) Cost { return costInBytes(c, floatBytes*c.FloatsSent) }

func costInBytes(c algo.Cost, bytes int64) Cost {
	return Cost{c.Gradients, c.Rounds, c.Averages, c.FloatsSent, bytes}
}

// Seconds is the wall time of each phase.
type Seconds struct {
	Load  float64 `json:"load"`
	Setup float64 `json:"setup"`
	Solve float64 `json:"solve"`
}

// NewSolve reports the result of solving j.
func NewSolve(j *job.Job, result *algo.Result) Solve {
	plan := result.Plan
	x, intercept, each := solution(j, result)
	return Solve{
		Status:         result.Status,
		Reason:         result.Reason,
		Events:         append([]string{}, result.Events...),
		Advice:         result.Advice,
		Tolerance:      Number(max(0, plan.Tolerance)),
		Objective:      Number(result.Objective),
		Bound:          Number(result.Bound),
		Certified:      result.Certified,
		ConsensusError: Number(result.ConsensusError),

		Problem: newProblem(j),
		L1:      Number(j.Spec.L1),

		Method:       plan.Method,
		Mixer:        plan.Mixing.Mixer,
		RoundsPerMix: plan.Mixing.Rounds,
		StepSize:     Number(plan.StepSize),
		Precondition: plan.Precondition,
		Constants:    Constants{Number(plan.Constants.L), Number(plan.Constants.M), Number(plan.Constants.Mu)},

		Steps:       result.Steps,
		GossipSteps: result.Steps - result.ExactSteps,
		ExactSteps:  result.ExactSteps,
		Averages:    result.Cost.Averages,
		Gradients:   result.Cost.Gradients,
		Rounds:      result.Cost.Rounds,
		FloatsSent:  result.Cost.FloatsSent,
		BytesSent:   result.BytesSent,
		Setup:       costOf(result.SetupCost),
		Stopping:    costOf(result.StoppingCost),

		Tier:    kernels.Tier(),
		Threads: plan.Threads,
		Ranks:   j.Problem.Cluster.Ranks(),
		Seconds: Seconds{j.LoadTime.Seconds(), (j.SetupTime + result.SetupTime).Seconds(), result.SolveTime.Seconds()},

		Intercept:    intercept,
		X:            x,
		ClassWeights: each,
	}
}

// NewUnstarted reports a solve that was cancelled before it had an answer.
func NewUnstarted(spec *job.Spec, reason string, ranks int) Solve {
	unknown := Number(math.NaN())
	return Solve{
		Status: algo.Cancelled, Reason: reason, Events: []string{},
		Objective: unknown, Tolerance: unknown, Bound: unknown, ConsensusError: unknown, Intercept: unknown,
		Problem: unloadedProblem(spec), L1: Number(spec.L1),
		StepSize: unknown, Constants: Constants{unknown, unknown, unknown},
		Tier: kernels.Tier(), Ranks: ranks,
	}
}
