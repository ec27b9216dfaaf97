// Package newton forms and factors a linear model's pooled Hessian.
package newton

import (
	"math"

	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/algo/internal/problem"
)

// MaxDim keeps a few d × d matrices to about 2 GB.
const MaxDim = 8192

// Work is the cost of forming and factoring a Hessian, in the units of
// Spec.StepWork. It is +Inf where the matrices would outweigh the data and the
// states. It is collective.
func Work(p *problem.Spec) float64 {
	const alwaysSmall = 1 << 18
	dim := float64(p.Dim)
	if p.Model == nil || dim > MaxDim || dim*dim > max(alwaysSmall, float64(p.Model.Whole.Entries)/8+float64(p.AllAgents())*dim/2) {
		return math.Inf(1)
	}
	work, _ := p.Model.HessianWork()
	return p.Group.Sum(work) + dim*dim*dim/4
}

// Factor factors the Hessian where the rows have those curvatures. It returns nil
// if that overflows.
func Factor(e *engine.Engine, m *linear.Model, curvatures []float64, floor float64) *precondition.Cholesky {
	e.CountPass(e.Dim * (e.Dim + 1) / 2)
	return precondition.Factor(m.Hessian(curvatures, e.Team()), floor)
}

// Scales returns the best diagonal metric where the rows have those curvatures.
func Scales(e *engine.Engine, m *linear.Model, curvatures []float64) *precondition.Metric {
	e.CountPass(2 * e.Dim)
	return precondition.Diagonal(m.Moments(curvatures))
}
