package plan

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mudag-go/mudag/algo/internal/newton"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/simd"
)

// refresher rebuilds the preconditioner of a loss that bends, when a run is slow.
// The first one takes every row at its steepest; with well separated classes the
// loss is flatter than that by many orders of magnitude.
type refresher struct {
	due int
	// curvatures is nil until the first rebuild.
	curvatures []float64
	// builtAt and builtCaution are what curvatures came from, for a checkpoint.
	builtAt      []float64
	builtCaution float64
	// caution falls with each rebuild, unless the run was troubled since the last.
	caution  float64
	troubled bool
	// isLengthened says that L was measured where the run had got to, and bounds nothing.
	isLengthened bool
}

const (
	firstRefresh = 50
	// worthRebuilding is the factor by which some row's curvature must have changed.
	worthRebuilding           = 4
	cautionFactor, minCaution = 10, 1e-12
)

// IsRefreshDue reports whether to call Refresh.
func (p *Planner) IsRefreshDue(step int) bool {
	v := p.survey
	switch {
	case step < max(p.due, firstRefresh) || !p.isFree() || !p.given.Stops:
		return false
	case v.Model == nil:
		return v.Known.L == 0
	}
	return v.Model.Family.Bend() != nil && (p.Precondition != Full || float64(step)*v.StepWork(v.Dim) >= v.HessianWork)
}

// Refresh rebuilds the preconditioner around the best point, or without one lengthens the
// step, if that is worth it. It then says so. The rule must start again from there.
func (p *Planner) Refresh(step int, best []float64) (event string) {
	p.due = step + max(firstRefresh, step/2)
	if p.Precondition == None {
		return p.lengthen(best)
	}
	if p.troubled {
		p.troubled = false
	} else {
		p.caution = max(minCaution, cmp.Or(p.caution, 1)/cautionFactor/cautionFactor)
	}
	curvatures, change := p.envelopes(best, p.caution), 0.0
	inUse := p.curvatures
	if inUse == nil {
		inUse = p.survey.Model.UsualCurvatures()
	}
	for i, curvature := range curvatures {
		if curvature != inUse[i] {
			change = max(change, curvature/inUse[i], inUse[i]/curvature)
		}
	}
	if p.survey.Group.Max(change) > worthRebuilding && p.rebuild(best, curvatures) {
		return "rebuilt the preconditioner for the loss's present curvature"
	}
	return ""
}

// lengthen measures L again, as the loss may be far flatter than at the start or than its bound.
func (p *Planner) lengthen(best []float64) (event string) {
	m, before := meter{Spec: p.survey.Spec, engine: p.engine}, p.StepSize
	if !(m.smoothnessAt(best) < 1/(worthRebuilding*before)) {
		return ""
	}
	c, err := m.estimateConstants(best)
	if err != nil {
		return ""
	}
	c.Mu, c.LocalMu = p.Constants.Mu, min(c.LocalMu, p.Constants.LocalMu)
	// The estimate has been too bold as often as the step was shortened.
	if c.L *= math.Pow(worthRebuilding, float64(p.shortenings)); !(c.L < 1/(worthRebuilding*before)) {
		return ""
	}
	p.Constants, p.isLengthened = p.overShares(c), true
	p.engine.Fail(p.tune())
	return fmt.Sprintf("the loss has flattened; lengthened the step from %.3g to %.3g", before, p.StepSize)
}

// RaiseCaution is the remedy for a run whose mean has left the margins for which
// the preconditioner was rebuilt. It reports whether that is what happened.
func (p *Planner) RaiseCaution(best, mean []float64) bool {
	if p.curvatures == nil || p.caution >= 1 {
		return false
	}
	m := p.survey.Model
	p.engine.CountPass(1)
	from, to := m.Margins(best), m.Margins(mean)
	_, met := m.Derive(to)
	if !m.AnyMargin(func(i int) bool {
		return m.Family.Bend().Outruns(from[i], to[i], met[i]/m.Losses.Weight(i), p.curvatures[i]/m.Losses.Weight(i))
	}) {
		return false
	}
	p.caution, p.troubled = min(1, math.Sqrt(p.caution)*max(math.Sqrt(p.caution)*cautionFactor, 1e-3)), true
	return p.rebuild(best, p.envelopes(best, p.caution))
}

// envelopes returns a curvature for each margin that serves for steps from x.
func (p *Planner) envelopes(x []float64, caution float64) []float64 {
	m := p.survey.Model
	p.engine.Account.Gradients++
	margins := m.Margins(x)
	_, curvatures := m.Derive(margins)
	m.Losses.Raise(curvatures, margins, 0, caution)
	return curvatures
}

// rebuild takes the curvatures at the best point, with the present caution.
func (p *Planner) rebuild(best, curvatures []float64) bool {
	e, previous, smoothness := p.engine, p.engine.Metric, 1.0
	if e.Metric = p.survey.metric(context.Background(), e, p.Precondition, curvatures); p.Precondition != Full {
		smoothness = meter{engine: e}.largestInMetric(e.Group, stepAccuracy, newton.NewCurvature(p.survey.Spec, e, curvatures).Product)
	}
	if e.Metric == nil || !simd.IsFinite(1/slices.Min(e.Metric.Weights())+smoothness+1/smoothness) {
		e.Metric = previous
		return false
	}
	// No agent's Hessian exceeds the sum of all, and a few rows now decide it.
	p.Constants = p.overShares(objective.Constants{L: smoothness, M: smoothness * float64(e.AllAgents())})
	p.curvatures, p.builtCaution, p.shortenings = curvatures, p.caution, 0
	copy(p.builtAt, best)
	e.Fail(p.tune())
	return true
}
