// Package plan measures a problem, and then chooses and revises the metric, the
// step and K.
package plan

import (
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

	squares   []float64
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
		moments := v.Model.Moments(nil)
		e.CountPass(2 * v.Dim)
		if err := v.Group.Agree(v.checkScales(moments.Squares)); err != nil {
			return err
		}
		if v.squares = moments.Squares; v.Allows(Diagonal) == nil {
			scales = precondition.Diagonal(moments)
		}
	}
	v.Scales, v.HessianWork = scales, newton.Work(v.Spec)
	return nil
}

// checkScales refuses features whose squares leave float64's range where that
// would matter.
func (v *Survey) checkScales(squares []float64) error {
	const limit = 1e280
	if j := slices.IndexFunc(squares, func(v float64) bool { return !(v < limit) }); j >= 0 {
		return fmt.Errorf("feature %d (counting from 1) is too large: its square leaves the range of float64; rescale it", j+1)
	}
	if v.Mu > 1/limit {
		return nil
	}
	for row := range v.Model.Targets {
		indices, values := v.Model.Rows.Row(row)
		for k, j := range indices {
			if squares[j] < 1/limit && values[k] != 0 {
				return fmt.Errorf("feature %d (counting from 1) is too small, near %.0e, to fit without a ridge; rescale it or give an l2 weight", j+1, values[k])
			}
		}
	}
	return nil
}

// metric returns a preconditioner where the rows have those curvatures, or nil if
// the data's products overflow.
func (v *Survey) metric(e *engine.Engine, kind Preconditioner, curvatures []float64) *precondition.Metric {
	switch {
	case kind == None:
		return precondition.Identity(v.Dim)
	case kind == Diagonal && curvatures == nil:
		return v.Scales
	case kind == Diagonal:
		return newton.Scales(e, v.Model, curvatures)
	case curvatures == nil && v.full != nil:
		return v.full
	}
	// The floor bounds how far Full magnifies rounding in a flat direction.
	const floor = 1e-9
	factor := newton.Factor(e, v.Model, curvatures, floor)
	if factor == nil {
		return nil
	}
	full := precondition.Full(factor)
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
