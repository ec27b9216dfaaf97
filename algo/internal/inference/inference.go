// Package inference finds the standard errors of a linear model's coefficients. It takes any
// solver's answer on to the optimum by exact Newton steps, and inverts the Hessian there.
// Only sums over rows pass between ranks.
package inference

import (
	"errors"
	"fmt"

	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/memory"
)

// MaxCoefficients keeps the Hessian, which is dense, to seconds of work.
const MaxCoefficients = 4096

// Allows says why a problem of this kind can have no summary.
func Allows(p *problem.Spec) error {
	switch {
	case p.Model == nil:
		return errors.New("a summary needs a linear model, from objective.NewLinear")
	case p.L1 > 0:
		return errors.New("a summary cannot take l1: the lasso chooses its columns from the data, so the usual standard errors would be false; leave out one or the other")
	case p.Regularizer != nil:
		return fmt.Errorf("a summary cannot take a regulariser (%T), under which the usual standard errors would be false", p.Regularizer)
	}
	return nil
}

// Analysis is a model whose columns can have a summary.
type Analysis struct {
	model  *linear.Model
	engine *engine.Engine
	// likelihood is nil for a loss that is not known to be one.
	likelihood family.Likelihood
	columns    columns
	basis      *basis
	// each is how many coefficients a column has.
	each int
	// frequency is how many rows a weight of 1 stands for, and ridge is σ for a sum over rows.
	frequency, ridge float64
	// floor and constant sum the likelihood's over the rows, and targets and offsets are sums for each margin.
	floor, constant  float64
	targets, offsets []float64
	notes            []string
}

// New checks all that can be known before the solve, and names columns that are collinear. It is collective.
func New(m *linear.Model, e *engine.Engine) (*Analysis, error) {
	rows := float64(m.Whole.Rows)
	a := &Analysis{model: m, engine: e, each: max(1, m.Width-1), frequency: m.Whole.Weight / rows, ridge: m.MeanRidge * rows}
	a.likelihood, _ = m.Family.(family.Likelihood)
	if a.columns = (columns{rows: m.Rows, design: m.Narrow, count: m.Features}); m.Intercept {
		a.columns.first, a.columns.count = 1, m.Features+1
	}
	if err := m.Group.Agree(a.checkSize()); err != nil {
		return nil, err
	}
	constants := a.sumUpTargets()
	b, vanishing, err := a.newBasis(m.Weights, 0, false, constants, a.targets, a.offsets)
	if err != nil {
		return nil, err
	}
	if a.basis, a.floor, a.constant = b, constants[0], constants[1]; a.ridge == 0 {
		if vanishing != nil {
			return nil, fmt.Errorf("%s.\nSuch weights have no standard errors. %s, or give a positive l2 weight", a.describeCollinear(vanishing), a.remedy())
		}
		return a, nil
	}
	a.notes = []string{fmt.Sprintf("the ridge (l2 %.6g) biases the estimates towards 0 and shrinks their standard errors, so the tests and intervals are not exact", m.MeanRidge)}
	if vanishing != nil {
		a.notes = append(a.notes, a.describeCollinear(vanishing)+". Only the ridge decides these weights")
		if a.basis, vanishing, err = a.newBasis(m.Weights, a.ridge, false); err == nil && vanishing != nil {
			err = fmt.Errorf("%s.\nThe ridge is too weak to decide such weights. %s", a.describeCollinear(vanishing), a.remedy())
		}
	}
	return a, err
}

func (a *Analysis) checkSize() error {
	m, count := a.model, a.columns.count*a.each
	switch {
	case count > MaxCoefficients:
		return fmt.Errorf("a summary can have at most %d coefficients, but the %d features make %d", MaxCoefficients, m.Features, count)
	case a.hasDispersion() && a.residualFreedom() <= 1e-12*m.Whole.Weight:
		return fmt.Errorf("a summary of %d coefficients needs more rows than that, to estimate the noise, but there are %.6g, each counted by its weight", count, m.Whole.Weight)
	}
	// Beside each part's Hessian come its packed copies, the basis and the rows' curvatures.
	order := a.columns.count * m.Width
	return memory.Check("the summary", 8*(float64(2*a.parts(order)+4)*float64(order)*float64(order)+3*float64(len(m.Targets))))
}

// sumUpTargets sets this rank's targets and offsets, and returns its floor and constant.
func (a *Analysis) sumUpTargets() []float64 {
	m, constants := a.model, make([]float64, 2)
	if a.likelihood == nil {
		return constants
	}
	a.targets, a.offsets = make([]float64, m.Width), make([]float64, m.Width)
	floor, constant := family.Remember(m.Family.Floor), family.Remember(a.likelihood.Constant)
	for i := range len(m.Targets) * m.Width {
		weight, b := m.Losses.Weight(i), -m.Losses.MinusTargets[i]
		constants[0], constants[1] = constants[0]+weight*floor(b), constants[1]+weight*constant(b)
		if a.targets[i%m.Width] += weight * b; m.Offsets != nil {
			a.offsets[i%m.Width] += weight * m.Offsets[i]
		}
	}
	return constants
}
