package algo

import (
	"errors"
	"time"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/objective"
)

// Status says where a run stands.
type Status string

// The statuses. Only Converged vouches for the answer.
const (
	Running   Status = "running"
	Converged Status = "converged"
	// StepLimit means that the steps ran out, or that more would not help.
	StepLimit Status = "step-limit"
	Diverged  Status = "diverged"
	Cancelled Status = "cancelled"
	// Failed means that a Custom rule misused an operation, or that a rank was lost.
	Failed Status = "failed"
)

// ErrNotConverged is wrapped by the error that Solve returns, beside a Result,
// for a run that stopped short of its tolerance.
var ErrNotConverged = errors.New("not converged")

// Cost counts work and communication.
type Cost struct {
	// Gradients counts the busiest agent's passes over its data.
	Gradients int
	// Rounds counts products with W. In a run that takes Newton steps it also counts
	// those in which exact sums go up and down the tree.
	Rounds int64
	// Averages counts exact sums over all agents, which a spanning tree carries.
	Averages int
	// FloatsSent counts the numbers sent, over all links.
	FloatsSent int64
}

func costOf(c engine.Cost) Cost { return Cost{c.Gradients, c.Rounds, c.Averages, c.FloatsSent} }

// Progress describes the agents after a step.
type Progress struct {
	Steps int
	// Cost is that of the steps alone.
	Cost Cost
	// BytesSent is the size of its floats. Only gossip with [Links.Bits] has fewer than 8 for each.
	BytesSent int64
	// Objective is h at the agents' mean.
	Objective float64
	// ConsensusError is the root mean square distance of the agents from their mean.
	ConsensusError float64
}

// Plan is what the solver ran with at the end, given or chosen.
type Plan struct {
	Method       Method
	Mixing       gossip.Polynomial
	Precondition Preconditioner
	StepSize     float64
	// Constants are measured in the preconditioner's norm.
	Constants objective.Constants
	// GradientsPerStep is 20 for ADMM, 21 for NetworkDANE, up to millions on unscaled data for ADA,
	// and 1 for the other built-in methods. It is not known for a Custom one, and given as 1.
	GradientsPerStep int
	Threads          int
	// Tolerance is NoTolerance if there was none.
	Tolerance float64
}

// Result is a run's answer and its account.
type Result struct {
	Status Status
	// Reason says why a run stopped without converging.
	Reason string
	Progress
	// ExactSteps is how many of the Steps were taken from exact sums, and not by gossip.
	ExactSteps int
	// Advice, if not empty, says how the same answer could be had much sooner.
	Advice string

	// X is the agents' mean, in the data's own units and without the intercept.
	// After a run that diverged, failed or was cancelled it is the best mean seen, which
	// may be the start. Objective, ConsensusError and Bound then describe that
	// moment too, while Steps and the costs cover the whole run.
	X         []float64
	Intercept float64
	// Intercepts takes the place of Intercept for the multinomial loss, and has one for each class.
	Intercepts []float64
	// Bound is an upper bound on Objective − h* if Certified is set. Otherwise
	// it is an estimate, or +Inf if there is none.
	Bound     float64
	Certified bool
	// Summary is nil unless the Settings ask for it and the run has converged.
	Summary *Summary

	Plan Plan
	// Events lists each change that the solver made to its own choices.
	Events []string
	// SummaryCost is not part of Cost, but SolveTime covers the summary's steps.
	SummaryCost Cost
	// SetupCost and StoppingCost are not part of Cost. The latter covers the
	// periodic tests, but not what Progress and Result evaluate.
	SetupCost, StoppingCost Cost
	SetupTime, SolveTime    time.Duration
}
