// Package experiment runs methods on one problem, and records how fast each
// nears the optimum.
package experiment

import (
	"context"
	"errors"
	"fmt"
	"math"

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
	// Reason says why the method is not applicable.
	Reason string
	Points []Point
	// Seconds covers the steps alone.
	Seconds float64
}

// Last returns the last point, or a zero one.
func (r Run) Last() (p Point) {
	if n := len(r.Points); n > 0 {
		return r.Points[n-1]
	}
	return p
}

// Course is what all runs share.
type Course struct {
	Problem   algo.Problem
	Optimum   float64
	Tolerance float64
	// MaxGradients ends a run. For most methods it is the number of steps.
	MaxGradients int
}

// NewCourse finds h* by a certified solve, a hundred times finer than tolerance.
func NewCourse(ctx context.Context, p algo.Problem, tolerance float64, maxGradients int) (Course, error) {
	r, err := algo.Solve(ctx, p, algo.Settings{Tolerance: tolerance / 100})
	if err != nil {
		return Course{}, fmt.Errorf("finding the optimum: %w", err)
	}
	if !r.Certified {
		return Course{}, errors.New("the optimum cannot be certified without a ridge; give a positive l2 weight")
	}
	return Course{Problem: p, Optimum: r.Objective, Tolerance: tolerance, MaxGradients: maxGradients}, nil
}

// Run follows one method until it is within the tolerance. It fails only if ctx
// ends or the problem is bad.
func (c Course) Run(ctx context.Context, name string, settings algo.Settings) (Run, error) {
	settings.Tolerance, settings.MaxSteps = algo.NoTolerance, math.MaxInt
	solver, err := algo.NewSolver(c.Problem, settings)
	if errors.Is(err, algo.ErrSettings) {
		return Run{Name: name, Outcome: NotApplicable, Reason: err.Error()[len(algo.ErrSettings.Error())+2:]}, nil
	}
	if err != nil {
		return Run{}, err
	}
	defer solver.Close()

	run := Run{Name: name}
	for run.Outcome == "" {
		at := solver.Progress()
		run.Points = append(run.Points, Point{at, at.Objective - c.Optimum})
		if run.Outcome = c.judge(run); run.Outcome != "" {
			break
		}
		// Looking costs half a step, so long runs are counted to half a percent.
		for range max(1, min(at.Steps/200, c.MaxGradients-at.Cost.Gradients)) {
			if solver.Step() == algo.Diverged {
				run.Outcome = Diverged
			}
		}
		if ctx.Err() != nil {
			return run, ctx.Err()
		}
	}
	result := solver.Result()
	run.Plan, run.Seconds = result.Plan, result.SolveTime.Seconds()
	return run, nil
}

func (c Course) judge(r Run) Outcome {
	switch last := r.Last(); {
	case last.Gap <= c.Tolerance:
		return Reached
	case last.Cost.Gradients < c.MaxGradients:
		return ""
	case !(last.Gap <= r.Points[0].Gap):
		return Diverged
	}
	return OutOfSteps
}
