// Package experiment runs methods on one problem, and records how fast each
// nears the optimum.
package experiment

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/mudag-go/mudag/algo"
)

// Outcome is how a run ended.
type Outcome string

// The outcomes.
const (
	Reached    Outcome = "reached"
	OutOfSteps Outcome = "out of steps"
	Diverged   Outcome = "diverged"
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

// Course is what all runs share.
type Course struct {
	Problem algo.Problem
	Optimum float64
	// Certified is false where the problem has no ridge or l1 term to bound h* with.
	Certified bool
	Tolerance float64
	// MaxGradients ends a run. For most methods it is the number of steps.
	MaxGradients int
	Threads      int
	// survey is shared by the runs, so that the problem is measured once.
	survey *algo.Survey
}

func (c *Course) ensureSurvey() (err error) {
	if c.survey == nil {
		c.survey, err = algo.NewSurvey(c.Problem)
	}
	return err
}

// FindOptimum sets h* by a solve that is a hundred times finer than the tolerance.
func (c *Course) FindOptimum(ctx context.Context) error {
	r, err := algo.Solve(ctx, c.Problem, algo.Settings{Tolerance: c.Tolerance / 100, Threads: c.Threads})
	if r != nil && r.Status == algo.Diverged && r.Steps == 0 {
		// One feature has no finite weight, but h has an infimum that the methods can near.
		const ample = 100
		settings := algo.Settings{Method: algo.Newton, Tolerance: algo.NoTolerance, MaxSteps: ample, Threads: c.Threads}
		if near, nearErr := algo.Solve(ctx, c.Problem, settings); nearErr == nil && near.Objective > c.Tolerance {
			r, err = near, nil
		}
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	// Where float64 gives out sooner, ten times finer will do.
	case r == nil, err != nil && !(r.Status == algo.StepLimit && r.Bound <= c.Tolerance/10):
		return fmt.Errorf("h* was not found: %w", err)
	}
	c.Optimum, c.Certified = r.Objective, r.Certified
	return nil
}

// Entry is a method, with the name of its curve.
type Entry struct {
	Name     string
	Settings algo.Settings
	IsTuned  bool
}

// RunAll runs the entries in turn, and announces each before it starts.
func (c Course) RunAll(ctx context.Context, entries []Entry, announce func(name string)) ([]Run, error) {
	if err := c.ensureSurvey(); err != nil {
		return nil, err
	}
	runs := make([]Run, len(entries))
	for i, e := range entries {
		follow := c.Run
		if e.IsTuned {
			follow = c.Tuned
		}
		announce(e.Name)
		var err error
		if runs[i], err = follow(ctx, e.Name, e.Settings); err != nil {
			return nil, err
		}
	}
	return runs, nil
}

// Run follows one method until it is within the tolerance. It fails only if ctx
// ends or the problem is bad.
func (c Course) Run(ctx context.Context, name string, settings algo.Settings) (Run, error) {
	return c.runUntil(ctx, name, settings, func(Run) bool { return false })
}

func (c Course) runUntil(ctx context.Context, name string, settings algo.Settings, isHopeless func(Run) bool) (Run, error) {
	settings.Tolerance, settings.MaxSteps, settings.Threads = algo.NoTolerance, math.MaxInt, c.Threads
	if err := c.ensureSurvey(); err != nil {
		return Run{}, err
	}
	solver, err := c.survey.NewSolver(ctx, settings)
	if errors.Is(err, algo.ErrSettings) {
		return Run{Name: name, Outcome: NotApplicable, Reason: strings.TrimPrefix(err.Error(), algo.ErrSettings.Error()+": ")}, nil
	}
	if err != nil {
		return Run{}, err
	}
	defer solver.Close()

	run, stepCost := Run{Name: name}, solver.Result().Plan.GradientsPerStep
	for status := algo.Running; run.Outcome == ""; {
		at := solver.Progress()
		run.Points = append(run.Points, Point{at, at.Objective - c.Optimum})
		stepsLeft := (c.MaxGradients - at.Cost.Gradients) / stepCost
		switch {
		case ctx.Err() != nil:
			return run, ctx.Err()
		case status == algo.Diverged:
			run.Outcome = Diverged
		case run.Last().Gap <= c.Tolerance:
			run.Outcome = Reached
		case status != algo.Running || stepsLeft < 1:
			run.Outcome = unfinished(run)
		case isHopeless(run):
			run.Outcome, run.wasDropped = OutOfSteps, true
		default:
			// Looking costs half a step, so long runs are counted to half a percent.
			for range max(1, min(at.Steps/200, stepsLeft)) {
				status = solver.Step()
			}
		}
	}
	if run.Outcome == OutOfSteps && stepCost > c.MaxGradients {
		run.Reason = fmt.Sprintf("one step takes %d gradients", stepCost)
	}
	result := solver.Result()
	run.Plan, run.Seconds = result.Plan, result.SolveTime.Seconds()
	return run, nil
}

// unfinished calls a run diverged if it stays above its start. Some methods that
// converge rise at first, so a short run gets the benefit of the doubt.
func unfinished(r Run) Outcome {
	if last := r.Last(); last.Steps >= settlingSteps && !(last.Gap <= r.Points[0].Gap) && !r.isDescending() {
		return Diverged
	}
	return OutOfSteps
}

const settlingSteps = 250
