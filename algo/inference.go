package algo

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/guard"
	"github.com/mudag-go/mudag/algo/internal/inference"
	"github.com/mudag-go/mudag/algo/internal/problem"
)

// Summary holds a linear model's standard errors and its measures of fit, in which a weight counts as that
// many rows. Package model makes a table of it. docs/statistics.md gives the definitions.
type Summary struct {
	// Estimates has any intercept first, and then the features. For the multinomial loss it has
	// such a list for each class but the first, less that of the first.
	Estimates, StdErrors []float64
	// HasDispersion says that the Dispersion was estimated, so that an estimate over its error follows
	// Student's t with the residual DegreesOfFreedom. Otherwise the Dispersion is 1, and that is normal.
	HasDispersion    bool
	Dispersion       float64
	DegreesOfFreedom float64
	// These are NaN for a Family of the caller's own.
	Deviance, NullDeviance, AIC float64
	// Notes gives the reasons, if any, to read the figures with care.
	Notes []string
}

// A summariser is the work that Settings.Summary asks for. No checkpoint holds any of it.
type summariser struct {
	// analysis is nil once it has been used.
	analysis *inference.Analysis
	optimum  *inference.Optimum
	cost     engine.Cost
}

// checkSummary says why a problem can have none, if one is asked for.
func (s Settings) checkSummary(p *problem.Spec) error {
	switch {
	case !s.Summary:
		return nil
	case s.Tolerance == NoTolerance:
		return errors.New("a summary needs a run that converges, and so a positive tolerance")
	}
	return inference.Allows(p)
}

// prepareSummary finds the faults that need no solve. It is collective.
func (s *Solver) prepareSummary() (err error) {
	if !s.given.Summary {
		return nil
	}
	account := s.engine.Account
	s.engine.Account = &s.summary.cost
	s.summary.analysis, err = inference.New(s.problem.Model, s.engine)
	if s.engine.Account = account; errors.Is(err, context.Canceled) {
		s.interrupt()
		return nil
	}
	return err
}

// summarise gives r any Summary, and returns the point that r then describes. It is collective.
func (s *Solver) summarise(r *Result, answer guard.Point) guard.Point {
	u := &s.summary
	// A run at rest may yet converge: the summary's steps have no bias, and resolve columns far closer to collinear.
	if isAtRest := s.status == StepLimit && !s.ranOut; u.analysis != nil && (s.status == Converged || isAtRest) {
		s.findOptimum(answer.X)
		r.Events, r.SolveTime = slices.Clone(s.events), s.solveTime
	}
	if r.SummaryCost = costOf(u.cost); u.optimum == nil {
		return answer
	}
	t := Summary(u.optimum.Table)
	s.problem.Group.SettleEach(&t.Deviance, &t.NullDeviance, &t.AIC)
	t.Estimates, t.StdErrors, t.Notes = slices.Clone(t.Estimates), slices.Clone(t.StdErrors), slices.Clone(t.Notes)
	if r.Summary = &t; !(r.Bound <= s.given.Tolerance) {
		r.Bound, r.Certified = u.optimum.Gap, false
	}
	return guard.Point{X: u.optimum.X, Value: u.optimum.Objective, Spread: answer.Spread}
}

// findOptimum is done once, and has the last word on the status.
func (s *Solver) findOptimum(start []float64) {
	began, u := time.Now(), &s.summary
	s.engine.Account = &u.cost
	switch optimum, err := u.analysis.Summarise(start); {
	case errors.Is(err, context.Canceled):
		s.stop(Cancelled, "the run was cancelled in its summary")
	case err != nil:
		s.stop(Diverged, err.Error())
	case s.status == Converged:
		u.optimum = optimum
	case optimum.Gap <= s.given.Tolerance:
		u.optimum = optimum
		cause, _, _ := strings.Cut(s.reason, "; ")
		s.record(cause + "; the summary's own steps went on to the optimum")
		s.stop(Converged, "")
		s.ranOut = true // a checkpoint holds the run's own point, which has not converged
	}
	u.analysis = nil
	s.solveTime += time.Since(began)
}
