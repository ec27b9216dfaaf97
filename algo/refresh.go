package algo

import (
	"cmp"
	"math"
	"slices"

	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/algo/objective"
)

// refresher rebuilds a logistic loss's preconditioner when a run is slow. The
// first one takes every row at its steepest; with well separated classes the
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
}

const (
	firstRefresh = 50
	// worthRebuilding is the factor by which some row's curvature must have changed.
	worthRebuilding           = 4
	cautionFactor, minCaution = 10, 1e-12
)

func (s *Solver) refreshIfDue() {
	r := &s.refresher
	if s.steps < max(r.due, firstRefresh) || s.plan.Precondition == NoPreconditioner ||
		s.model.Loss != objective.Logistic || s.kind.isRival || s.given.StepSize > 0 || s.given.RoundsPerMix > 0 ||
		s.given.Tolerance == NoTolerance {
		return
	}
	if s.plan.Precondition == Full && float64(s.steps)*s.stepWork() < s.certifier.hessianWork {
		return
	}
	r.due = s.steps + max(firstRefresh, s.steps/2)
	s.agents.Account = &s.setupCost
	s.guard.offer(&s.monitor, s.agents.Objective(s.monitor.mean))
	if r.troubled {
		r.troubled = false
	} else {
		r.caution = max(minCaution, cmp.Or(r.caution, 1)/cautionFactor/cautionFactor)
	}
	curvatures, change := s.boundCurvatures(s.guard.best, r.caution), 0.0
	for row, curvature := range curvatures {
		inUse := s.model.LossCurvature()
		if r.curvatures != nil {
			inUse = r.curvatures[row]
		}
		change = max(change, curvature/inUse, inUse/curvature)
	}
	if s.group.Max(change) > worthRebuilding && s.rebuildMetric(curvatures) {
		s.record("rebuilt the preconditioner for the loss's present curvature")
	}
}

// raiseCaution is the remedy for a run that has left the margins for which the
// preconditioner was rebuilt. It reports whether that is what happened.
func (s *Solver) raiseCaution(cause string) bool {
	r := &s.refresher
	if r.curvatures == nil || r.caution >= 1 {
		return false
	}
	s.agents.Account = &s.setupCost
	s.countMoments(1)
	isOutrun := func(row int) bool {
		from, to, inUse := s.model.Margin(row, s.guard.best), s.model.Margin(row, s.monitor.mean), r.curvatures[row]
		return !(from*to > 0 && linear.LogisticCurvature(to) < worthRebuilding*inUse) && inUse < 0.1
	}
	if !s.anyRow(isOutrun) {
		return false
	}
	r.caution, r.troubled = min(1, math.Sqrt(r.caution)*max(math.Sqrt(r.caution)*cautionFactor, 1e-3)), true
	if !s.rebuildMetric(s.boundCurvatures(s.guard.best, r.caution)) {
		return false
	}
	s.record(cause + "; made the preconditioner more cautious and went back to the best point")
	return true
}

// boundCurvatures returns each row's greatest curvature near its margin z at x,
// and at least a share caution of 1/(2|z|). A parabola of that curvature
// lies above the loss everywhere, so the share limits how far a step can go.
func (s *Solver) boundCurvatures(x []float64, caution float64) []float64 {
	const shrink, slack = 0.85, 0.5
	s.agents.Account.Gradients++
	curvatures := make([]float64, len(s.model.Targets))
	for row := range curvatures {
		z := math.Abs(s.model.Margin(row, x))
		curvatures[row] = max(linear.LogisticCurvature(max(0, shrink*z-slack)), caution/max(4, 2*z))
	}
	return curvatures
}

// metricFor returns nil if the data's products overflow.
func (s *Solver) metricFor(curvatures []float64) *precondition.Metric {
	if s.plan.Precondition == Full {
		return s.fullMetric(curvatures)
	}
	return s.scalesFor(curvatures)
}

// rebuildMetric takes the curvatures at the best point, with the present caution.
func (s *Solver) rebuildMetric(curvatures []float64) bool {
	r, previous, smoothness := &s.refresher, s.agents.Metric, 1.0
	if s.agents.Metric = s.metricFor(curvatures); s.plan.Precondition != Full {
		smoothness = s.largestInMetric(stepAccuracy, func(dst, v []float64) {
			s.countMoments(len(v))
			s.model.Product(dst, v, curvatures)
		})
	}
	if s.agents.Metric == nil || !isFinite(1/slices.Min(s.agents.Metric.Weights())+smoothness+1/smoothness) {
		s.agents.Metric = previous
		return false
	}
	// No agent's Hessian exceeds the sum of all, and a few rows now decide it.
	s.plan.Constants = objective.Constants{L: smoothness, M: smoothness * float64(s.agents.AllAgents())}
	r.curvatures, r.builtAt, r.builtCaution, s.guard.shortenings = curvatures, slices.Clone(s.guard.best), r.caution, 0
	if err := s.tune(); err != nil {
		s.stop(Diverged, err.Error())
	}
	s.startFromBest(true)
	return true
}
