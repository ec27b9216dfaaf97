// Package plan measures a problem, and then chooses and revises the metric, the
// step and K.
package plan

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/newton"
	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/simd"
)

// Survey is what has been measured of a problem. It outlives a solve, so that
// further ones pay for nothing twice.
type Survey struct {
	*problem.Spec
	// Scales is the best diagonal metric, once Sketch has run. HessianWork is newton.Work.
	Scales      *precondition.Metric
	HessianWork float64

	moments   precondition.Moments
	data      *newton.Data
	full      *precondition.Metric
	constants map[measurement]objective.Constants
}

// A measurement is all that a set of constants depends on.
type measurement struct {
	kind    Preconditioner
	isExact bool
	// at digests the point at which a caller's own loss was measured.
	at uint64
}

// NewSurvey has measured nothing yet.
func NewSurvey(p *problem.Spec) *Survey {
	return &Survey{Spec: p, constants: map[measurement]objective.Constants{}}
}

// Sketch takes the one pass over the data that every plan needs.
func (v *Survey) Sketch(e *engine.Engine) error {
	if v.Scales != nil {
		return nil
	}
	scales := precondition.Identity(v.Dim)
	if v.Model != nil {
		v.moments = newton.NewCurvature(v.Spec, e, nil).Moments()
		if err := v.Group.Agree(v.checkScales(v.moments.Squares)); err != nil {
			return err
		}
		if v.Allows(Diagonal) == nil {
			scales = precondition.Diagonal(v.moments)
		}
	}
	v.Scales, v.HessianWork = scales, newton.Work(v.Spec)
	return nil
}

// Data returns a linear model's rows as Newton steps take them. It follows Sketch, and is collective.
func (v *Survey) Data(e *engine.Engine) (data *newton.Data, err error) {
	if v.data == nil {
		v.data, err = newton.NewData(v.Spec, e, v.moments)
	}
	return v.data, err
}

// Blame says what to do about a column that rounding spoils, if there is one. It is collective.
func (v *Survey) Blame(e *engine.Engine) string {
	if v.Model == nil {
		return ""
	}
	data, err := v.Data(e)
	if err != nil || data.Farthest().Spread == 0 {
		return ""
	}
	return data.Blame(data.Farthest().Column)
}

// checkScales refuses features whose squares leave float64's range where that
// would matter.
func (v *Survey) checkScales(squares []float64) error {
	const limit = 1e280
	if j := slices.IndexFunc(squares, func(v float64) bool { return !(v < limit) }); j >= 0 {
		return fmt.Errorf("%s is too large: its square leaves the range of float64; rescale it", v.Model.NameFeature(j))
	}
	if v.Mu > 1/limit || !slices.ContainsFunc(squares, func(v float64) bool { return v < 1/limit }) {
		return nil
	}
	for row := range v.Model.Targets {
		indices, values := v.Model.Rows.Row(row)
		for k, j := range indices {
			if squares[j] < 1/limit && values[k] != 0 {
				return fmt.Errorf("%s is too small, near %.0e, to fit without a ridge; rescale it or give an l2 weight", v.Model.NameFeature(int(j)), values[k])
			}
		}
	}
	return nil
}

// metric returns a preconditioner where the rows have those curvatures, or nil if
// the data's products overflow or ctx ends.
func (v *Survey) metric(ctx context.Context, e *engine.Engine, kind Preconditioner, curvatures []float64) *precondition.Metric {
	switch {
	case kind == None:
		return precondition.Identity(v.Dim)
	case kind == Diagonal && curvatures == nil:
		return v.Scales
	case kind == Diagonal:
		return precondition.Diagonal(newton.NewCurvature(v.Spec, e, curvatures).Moments())
	case curvatures == nil && v.full != nil:
		return v.full
	}
	// The floor bounds how far Full magnifies rounding in a flat direction.
	const floor = 1e-9
	factor := newton.NewCurvature(v.Spec, e, curvatures).Factor(ctx, floor)
	if factor == nil {
		return nil
	}
	full := precondition.Inverted(ctx, factor)
	if v.Group.Any(ctx.Err() != nil) {
		return nil
	}
	if curvatures == nil {
		v.full = full
	}
	return full
}

// measure finds the constants in the engine's metric, which is of that kind.
func (v *Survey) measure(e *engine.Engine, kind Preconditioner, isExact bool, start []float64) (c objective.Constants, err error) {
	key, m := measurement{kind: kind, isExact: isExact}, meter{v.Spec, e, isExact}
	if v.Model == nil {
		key = measurement{at: checkpoint.NewDigest().Floats(start).Sum()}
	}
	c, isKnown := v.constants[key]
	switch {
	case isKnown:
		return c, nil
	case v.Model == nil:
		c, err = m.estimateConstants(start)
	default:
		if c = m.linearConstants(kind); !simd.IsFinite(c.L + c.M) {
			err = errors.New("the curvature of the data overflows; rescale the features")
		}
	}
	if err == nil {
		v.constants[key] = c
	}
	return c, err
}
