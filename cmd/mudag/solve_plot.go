package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/experiment"
	"github.com/mudag-go/mudag/cmd/mudag/internal/figure"
)

// history keeps a run's progress for a plot, more thinly as the run gets long.
type history struct{ points []experiment.Point }

func (h *history) record(at algo.Progress) {
	if n := len(h.points); n == 0 || at.Steps > h.points[n-1].Steps+at.Steps/1000 {
		h.points = append(h.points, experiment.Point{Progress: at})
	}
}

// drawRun takes h* from a finer solve, since the run's own end would make the
// curve plunge there.
func (o *solveOptions) drawRun(ctx context.Context, file *panelFile, h *history, j *job, result *algo.Result) error {
	course := experiment.Course{Problem: j.problem, Tolerance: cmp.Or(o.tolerance, algo.DefaultTolerance), Threads: o.settings.Threads}
	switch err := course.FindOptimum(ctx); {
	case err == nil:
		course.Optimum = min(course.Optimum, result.Objective)
	case result.Status == algo.Converged && ctx.Err() == nil:
		course.Optimum = result.Objective // float64 allows nothing finer
	default:
		return fmt.Errorf("%s was not drawn: %w", o.plotPath, err)
	}
	run := experiment.Run{Name: string(result.Plan.Method), Outcome: experiment.OutOfSteps, Points: slices.Clone(h.points)}
	switch result.Status {
	case algo.Converged:
		run.Outcome = experiment.Reached
	case algo.Diverged:
		run.Outcome = experiment.Diverged
	}
	for i, p := range run.Points {
		run.Points[i].Gap = p.Objective - course.Optimum
	}
	return file.commit(figure.Panel{Title: o.plotTitle(j), Runs: []experiment.Run{run}, Floor: course.Tolerance})
}
