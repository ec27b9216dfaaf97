package output

import (
	"cmp"
	"context"
	"fmt"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/race"
	"github.com/mudag-go/mudag/cmd/mudag/internal/figure"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/internal/ranks"
)

// history keeps a run's progress for a plot, more thinly as the run gets long.
type history struct{ points []race.Point }

func (h *history) record(at algo.Progress) {
	if n := len(h.points); n == 0 || at.Steps > h.points[n-1].Steps+at.Steps/1000 {
		h.points = append(h.points, race.Point{Progress: at})
	}
}

// A gapAxis shows h − optimum down to a floor.
type gapAxis struct{ optimum, floor float64 }

// PreparePlot finds the h* of a plot that any rank wants. Every rank must call it, with or without a file.
//
// A run's own end would make the curve plunge there, so h* comes from a finer solve. Sites that have
// converged take their bound instead, and so spare all a round trip and a plot a second solve.
func (f *Files) PreparePlot(ctx context.Context, j *job.Job, result *algo.Result) error {
	group := ranks.Unwrap(j.Problem.Cluster)
	course := race.Course{Problem: j.Problem, Tolerance: cmp.Or(max(0, result.Plan.Tolerance), algo.DefaultTolerance), Threads: j.Spec.Threads}
	if group.AreSites() && result.Status == algo.Converged {
		f.axis = &gapAxis{result.Objective - min(result.Bound, course.Tolerance), course.Tolerance}
		return nil
	}
	if result.Status == algo.Cancelled || !group.Any(f.picture != nil) {
		return nil
	}
	optimum := result.Objective
	switch finer, err := course.Run(ctx); {
	case err == nil:
		optimum = min(optimum, finer.Optimum)
	case result.Status == algo.Converged && ctx.Err() == nil: // float64 allows nothing finer
	case f.picture != nil:
		return fmt.Errorf("%s was not drawn: %w", f.paths.Plot, err)
	}
	f.axis = &gapAxis{optimum, course.Tolerance}
	return nil
}

// Draw writes the plot, if one is wanted and was prepared.
func (f *Files) Draw(j *job.Job, result *algo.Result) error {
	if f.axis == nil || f.picture == nil {
		return nil
	}
	run := race.Run{Name: string(result.Plan.Method), Outcome: race.OutOfSteps, Points: f.curve.points}
	switch result.Status {
	case algo.Converged:
		run.Outcome = race.Reached
	case algo.Diverged:
		run.Outcome = race.Diverged
	}
	for i, p := range run.Points {
		run.Points[i].Gap = p.Objective - f.axis.optimum
	}
	return f.picture.Commit(figure.Panel{Title: j.Title(), Runs: []race.Run{run}, Floor: f.axis.floor})
}
