package race

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/internal/method"
)

// Outcome is how a run ended.
type Outcome string

// The outcomes.
const (
	Reached     Outcome = "reached"
	OutOfSteps  Outcome = "out of steps"
	OutOfRounds Outcome = "out of rounds"
	Diverged    Outcome = "diverged"
	// StoppedShort is for a method that has come to rest away from the optimum, as DGD does.
	StoppedShort Outcome = "stopped short"
	// NotApplicable is for a method that cannot take the problem.
	NotApplicable Outcome = "not applicable"
)

// Point is a run's state after a step. Gap is h − h* at the agents' mean.
type Point struct {
	algo.Progress
	Gap float64
}

// Run is one method's record. Its last point is where it ended.
type Run struct {
	Name    string
	Plan    algo.Plan
	Outcome Outcome
	// Reason says why the method took no step, if it is not applicable or too dear.
	Reason string
	Points []Point
	// Seconds covers the steps alone.
	Seconds float64
	Traffic Traffic
	// wasDropped marks a try that the search for a step ended early.
	wasDropped bool
}

// Last returns the last point, or a zero one.
func (r Run) Last() (p Point) {
	if n := len(r.Points); n > 0 {
		return r.Points[n-1]
	}
	return p
}

// worstNear is the worst gap over the fifth of the run that ends at the given
// cost, which a ripple cannot flatter.
func (r Run) worstNear(gradients int) float64 {
	worst := math.Inf(-1)
	for i := len(r.Points) - 1; i >= 0; i-- {
		if p := r.Points[i]; p.Cost.Gradients <= gradients {
			if worst = max(worst, p.Gap); 5*p.Cost.Gradients <= 4*gradients {
				break
			}
		}
	}
	return worst
}

// isDescending reports whether a run was still making progress when it ended.
func (r Run) isDescending() bool {
	end := r.Last().Cost.Gradients
	return r.Outcome == Reached || (r.Outcome != Diverged && r.worstNear(end) < 0.9*r.worstNear(end/2))
}

// works reports whether a run was descending, and not just on a swing of a cycle above its start.
func (r Run) works() bool {
	return r.Outcome == Reached || (r.isDescending() && r.worstNear(r.Last().Cost.Gradients) < r.Points[0].Gap)
}

// isUnfinished reports whether a run ended short of the tolerance without diverging.
func (r Run) isUnfinished() bool {
	return r.Outcome == OutOfSteps || r.Outcome == OutOfRounds || r.Outcome == StoppedShort
}

// run follows one method until it is within the tolerance.
func (t track) run(ctx context.Context, settings algo.Settings) (Run, error) {
	return t.runUntil(ctx, settings, func(Run) bool { return false })
}

func (t track) runUntil(ctx context.Context, settings algo.Settings, isHopeless func(Run) bool) (Run, error) {
	settings.Tolerance, settings.MaxSteps = algo.NoTolerance, math.MaxInt
	if method.Named(string(settings.Method)).IsBiased {
		settings.Tolerance = t.Tolerance / 2 // so that the solver says when it has come to rest
	}
	solver, err := t.survey.NewSolver(ctx, settings)
	if errors.Is(err, algo.ErrSettings) {
		return Run{Outcome: NotApplicable, Reason: strings.TrimPrefix(err.Error(), algo.ErrSettings.Error()+": ")}, nil
	}
	if err != nil {
		return Run{}, err
	}
	defer solver.Close()

	run := Run{Plan: solver.Result().Plan}
	stepCost := run.Plan.GradientsPerStep
	for status := algo.Running; run.Outcome == ""; {
		at := solver.Progress()
		run.Points = append(run.Points, Point{at, at.Objective - t.optimum})
		stepsLeft := (t.MaxGradients - at.Cost.Gradients) / stepCost
		switch {
		case ctx.Err() != nil:
			return run, ctx.Err()
		case status == algo.Failed:
			return run, errors.New(solver.Result().Reason)
		case status == algo.Diverged:
			run.Outcome = Diverged
		case run.Last().Gap <= t.Tolerance:
			run.Outcome = Reached
		case status != algo.Running:
			run.Outcome = unfinished(run, StoppedShort)
		case stepsLeft < 1:
			run.Outcome = unfinished(run, OutOfSteps)
		case t.MaxRounds > 0 && at.Cost.Rounds >= t.MaxRounds:
			run.Outcome = unfinished(run, OutOfRounds)
		case isHopeless(run):
			run.Outcome, run.wasDropped = OutOfSteps, true
		default:
			// Looking costs half a step, so long runs are counted to half a percent.
			for range max(1, min(at.Steps/200, stepsLeft)) {
				status = solver.Step()
			}
		}
	}
	if run.Outcome == OutOfSteps && stepCost > t.MaxGradients {
		run.Reason = fmt.Sprintf("one step takes %d gradients", stepCost)
	}
	result := solver.Result()
	run.Plan, run.Seconds, run.Traffic = result.Plan, result.SolveTime.Seconds(), trafficOf(t.Problem, run.Last().Progress)
	return run, nil
}

// unfinished calls a run diverged if it stays above its start. Some methods that
// converge rise at first, so a short run gets the benefit of the doubt.
func unfinished(r Run, otherwise Outcome) Outcome {
	if last := r.Last(); r.hasSettled() && !(last.Gap <= r.Points[0].Gap) && !r.isDescending() {
		return Diverged
	}
	return otherwise
}

// hasSettled reports whether a run has gone on long enough to be judged.
func (r Run) hasSettled() bool {
	const gradients, leastSteps = 250, 50
	return r.Last().Steps >= max(leastSteps, gradients/r.Plan.GradientsPerStep)
}
