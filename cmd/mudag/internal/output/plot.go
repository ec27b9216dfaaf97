package output

import (
	"cmp"
	"context"
	"fmt"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/experiment"
	"github.com/mudag-go/mudag/cmd/mudag/internal/figure"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
)

// history keeps a run's progress for a plot, more thinly as the run gets long.
type history struct{ points []experiment.Point }

func (h *history) record(at algo.Progress) {
	if n := len(h.points); n == 0 || at.Steps > h.points[n-1].Steps+at.Steps/1000 {
		h.points = append(h.points, experiment.Point{Progress: at})
	}
}

// Draw writes the plot. It takes h* from a finer solve, since the run's own end
// would make the curve plunge there. Every rank must call it, with or without a file.
func (f *Files) Draw(ctx context.Context, j *job.Job, result *algo.Result) error {
	course := experiment.Course{Problem: j.Problem, Tolerance: cmp.Or(max(0, result.Plan.Tolerance), algo.DefaultTolerance), Threads: j.Spec.Threads}
	switch err := course.FindOptimum(ctx); {
	case err == nil:
		course.Optimum = min(course.Optimum, result.Objective)
	case result.Status == algo.Converged && ctx.Err() == nil:
		course.Optimum = result.Objective // float64 allows nothing finer
	default:
		return fmt.Errorf("%s was not drawn: %w", f.paths.Plot, err)
	}
	run := experiment.Run{Name: string(result.Plan.Method), Outcome: experiment.OutOfSteps, Points: f.curve.points}
	switch result.Status {
	case algo.Converged:
		run.Outcome = experiment.Reached
	case algo.Diverged:
		run.Outcome = experiment.Diverged
	}
	for i, p := range run.Points {
		run.Points[i].Gap = p.Objective - course.Optimum
	}
	return f.picture.Commit(figure.Panel{Title: j.Title(), Runs: []experiment.Run{run}, Floor: course.Tolerance})
}
