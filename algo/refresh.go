package algo

import (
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
}

const firstRefresh = 100

func (s *Solver) refreshIfDue() {
	r := &s.refresher
	if s.steps < max(r.due, firstRefresh) || s.plan.Precondition == NoPreconditioner ||
		s.model.Loss != objective.Logistic || s.given.Step > 0 || s.given.Rounds > 0 ||
		s.given.Tolerance == NoTolerance {
		return
	}
	if s.plan.Precondition == Full && float64(s.steps)*s.stepWork() < s.certifier.hessianWork {
		return
	}
	r.due = s.steps + max(firstRefresh, s.steps/2)
	s.agents.Account = &s.setupCost
	s.guard.offer(s.monitor.mean, s.agents.Objective(s.monitor.mean))
	if curvatures := s.boundCurvatures(s.guard.best); curvatures != nil && s.rebuildMetric(curvatures) {
		r.curvatures = curvatures
		s.record("rebuilt the preconditioner for the loss's present curvature")
	}
}

// boundCurvatures returns each row's greatest curvature over margins near those
// at x, or nil if they are much like the ones in use.
func (s *Solver) boundCurvatures(x []float64) []float64 {
	const shrink, slack, worthwhile = 0.85, 0.5, 4
	curvatureAt := func(row int) float64 {
		return linear.LogisticCurvature(max(0, shrink*math.Abs(s.model.Margin(row, x))-slack))
	}
	s.agents.Account.Gradients++
	inUse := s.refresher.curvatures
	for row := range s.model.Targets {
		ratio := curvatureAt(row) / s.model.LossCurvature()
		if inUse != nil {
			ratio = curvatureAt(row) / inUse[row]
		}
		if ratio > worthwhile || ratio < 1.0/worthwhile {
			curvatures := make([]float64, len(s.model.Targets))
			for row := range curvatures {
				curvatures[row] = curvatureAt(row)
			}
			return curvatures
		}
	}
	return nil
}

func (s *Solver) rebuildMetric(curvatures []float64) bool {
	previous, smoothness := s.agents.Metric, 1.0
	if s.plan.Precondition == Full {
		s.agents.Metric = s.fullMetric(curvatures)
	} else {
		diagonal, means := s.model.Diagonal(curvatures)
		s.countMoments(len(diagonal) + len(means))
		s.agents.Metric = precondition.Diagonal(diagonal, means)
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
	s.plan.Constants = objective.Constants{L: smoothness, M: smoothness * float64(s.agents.Agents)}
	if err := s.tune(); err != nil {
		s.stop(Diverged, err.Error())
	}
	s.startFromBest(true)
	return true
}
