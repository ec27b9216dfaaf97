package model

import (
	"cmp"
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/defaults"
	"github.com/mudag-go/mudag/sparse"
)

// FitOptions adjusts Fit. The zero value fits as the command does without flags.
type FitOptions struct {
	// Loss is logistic if it is empty.
	Loss objective.Loss
	// Family is a loss of your own, in place of Loss. The model then predicts the margin.
	Family objective.Family
	// RowWeights has a weight for each row, or is nil.
	RowWeights []float64
	// Offsets is added to the margins. It has an entry for each row or, for the
	// multinomial loss, for each row and class, row by row. It may be nil.
	Offsets []float64
	// Balance gives each class the same total weight.
	Balance bool
	// L2 is the ridge weight σ, as in new(1e-3). Nil means 1e-4, or none with
	// Settings.Summary, and new(0.0) none.
	L2 *float64
	// L1 is the weight of ‖x‖₁.
	L1 float64
	// Intercept adds one, which is never penalised.
	Intercept bool
	// Agents share the rows, in order. At 0 they are 100, or one for every 10 rows
	// if that is fewer.
	Agents int
	// Graph is a spec for [gossip.Generate]. The empty one means "random".
	Graph    string
	Settings algo.Settings
}

// Fit fits a model to the rows of x, which have the labels y. x may be any gonum
// matrix or a *sparse.CSR. Of two classes, the larger label is the positive one.
//
// A run that stops short without diverging returns its model together with the
// error of [algo.Solve].
func Fit(ctx context.Context, x mat.Matrix, y []float64, opts FitOptions) (*Model, error) {
	data, problem, err := opts.state(ctx, x, y)
	if err != nil {
		return nil, err
	}
	result, solveErr := algo.Solve(ctx, problem, opts.Settings)
	if result == nil || result.Status == algo.Diverged {
		return nil, solveErr
	}
	m, err := New(data, problem, result)
	return m, cmp.Or(solveErr, err)
}

// state checks the caller's arguments, and states the problem.
func (o FitOptions) state(ctx context.Context, x mat.Matrix, y []float64) (data *dataset.Data, p algo.Problem, err error) {
	if ctx == nil {
		return nil, p, errors.New("the context is nil")
	}
	data = &dataset.Data{Y: y, RowWeights: o.RowWeights, Offsets: o.Offsets}
	if data.X, err = sparse.FromMatrix(x); err == nil {
		p, err = o.problem(data)
	}
	return data, p, err
}

func (o FitOptions) problem(data *dataset.Data) (p algo.Problem, err error) {
	// The objective is the first to use Threads.
	if err := o.Settings.Check(); err != nil {
		return p, err
	}
	part, err := data.Deal(dataset.DealOptions{Agents: o.Agents})
	if err != nil {
		return p, err
	}
	if o.Settings.Summary {
		o.L2 = cmp.Or(o.L2, new(0.0))
	}
	p.Smooth, err = objective.NewLinear(part.X, part.Y, objective.LinearOptions{
		Loss: o.Loss, AgentRows: part.AgentRows, L2: *cmp.Or(o.L2, new(defaults.L2)), Intercept: o.Intercept, Threads: o.Settings.Threads,
		Family: o.Family, RowWeights: part.RowWeights, Offsets: part.Offsets, Balance: o.Balance,
	})
	if err != nil {
		return p, err
	}
	graph, err := gossip.Generate(cmp.Or(o.Graph, defaults.Graph), part.Agents, defaults.Seed)
	if err != nil {
		return p, err
	}
	p.Regularizer = objective.L1(o.L1)
	p.Network, err = gossip.NewNetwork(graph, gossip.Laplacian)
	return p, err
}
