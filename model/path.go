package model

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/defaults"
)

// PathOptions adjusts FitPath. The zero value fits as the command does without flags.
type PathOptions struct {
	// Fit describes each point's fit. Its L1 must be 0.
	Fit FitOptions
	// Points and Folds are as in [algo.PathSettings].
	Points, Folds int
	// Seed deals the rows to the folds. At 0 it is 1.
	Seed uint64
}

// Path is the fits for falling l1 weights.
type Path struct {
	algo.PathResult

	data    *dataset.Data
	problem algo.Problem
}

// FitPath is [Fit] for each l1 weight of a path, and with Folds chooses one by cross-validation.
// A path that stops short is returned together with the error of [algo.SolvePath].
func FitPath(ctx context.Context, x mat.Matrix, y []float64, opts PathOptions) (*Path, error) {
	data, problem, err := opts.Fit.state(ctx, x, y)
	if err != nil {
		return nil, err
	}
	settings := algo.PathSettings{Points: opts.Points, Folds: opts.Folds, Seed: cmp.Or(opts.Seed, defaults.Seed), Solver: opts.Fit.Settings}
	result, err := algo.SolvePath(ctx, problem, settings)
	if result == nil {
		return nil, err
	}
	return &Path{*result, data, problem}, err
}

// Model returns the fit at one of the Points, such as the Best. It refuses one that did not converge.
func (p *Path) Model(point int) (*Model, error) {
	switch {
	case point < 0 || point >= len(p.Points):
		return nil, fmt.Errorf("the path has no point %d among its %d; Best and Sparsest need Folds, and points that converged", point, len(p.Points))
	case p.Points[point].Status != algo.Converged:
		return nil, fmt.Errorf("point %d has %w: %s", point, algo.ErrNotConverged, p.Points[point].Reason)
	}
	problem := p.problem
	problem.Regularizer = objective.L1(p.Points[point].L1)
	return New(p.data, problem, p.Result(point))
}
