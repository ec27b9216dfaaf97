package algo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/guard"
	"github.com/mudag-go/mudag/algo/internal/monitor"
	"github.com/mudag-go/mudag/algo/internal/problem"
)

// Solve minimises p. If the problem and the settings are valid it returns a Result,
// and the error is nil only if that is what was asked for: an answer within the
// tolerance or, with NoTolerance, all the steps. Otherwise the error wraps
// ErrNotConverged, and the cause too if the run was cancelled or failed; or it says
// that the last checkpoint could not be written.
//
// In a cluster every rank calls Solve and gets the same answer, and one rank's
// context ends the run for all.
func Solve(ctx context.Context, p Problem, settings Settings) (*Result, error) {
	v, err := NewSurvey(p)
	if err != nil {
		return nil, err
	}
	s, err := v.NewSolver(ctx, settings)
	if err != nil {
		early, _ := errors.AsType[falseStart](err)
		return early.result, err
	}
	defer s.Close()
	saver, err := newSaver(s)
	if err != nil {
		return nil, err
	}
	for s.status == Running && !s.heed(saver) {
		before := s.steps
		s.Step()
		if every := s.lookEvery; every > 0 && s.steps > before && s.steps%every == 0 {
			if at := s.Progress(); s.given.Progress != nil && s.steps%s.given.ProgressEvery == 0 {
				s.given.Progress(at)
			}
		}
	}
	if s.status == Running {
		s.interrupt()
	}
	saveErr := saver.save()
	r := s.Result()
	return r, cmp.Or(saveErr, s.err())
}

// Solver is a run that the caller drives. It is not safe for concurrent use, but
// any number of Solvers may share a Problem that has no Cluster. With one, all
// ranks must call the same methods in the same order.
type Solver struct {
	problem *problem.Spec
	given   Settings
	facts   []checkpoint.Fact
	keeping
	// lookEvery is how often some rank wants its Progress, in which all take part.
	lookEvery int
	engine    *engine.Engine
	run       run
	summary   summariser
	journal
	// ranOut says that the status comes from the step limit, which a resumed run may
	// raise. lastTestCost is that ending's part of the stopping cost.
	ranOut       bool
	lastTestCost engine.Cost
}

// Close ends the solver's threads. The other methods still work, on the calling
// goroutine alone, except that in a cluster there can be no further Step.
func (s *Solver) Close() { s.engine.Close() }

// Step takes one step, with the stopping test if that is due, and returns the
// status. Once that is not Running it does nothing. It allocates only on the rare
// step that reviews the plan, outgrows its working set, or needs more room to stop on.
func (s *Solver) Step() Status {
	if s.status != Running {
		return s.status
	}
	began := time.Now()
	if !s.run.step() || s.engine.Err() != nil {
		s.interrupt()
	}
	if s.status == Running && s.steps >= s.given.MaxSteps {
		s.runOut()
	}
	s.solveTime += time.Since(began)
	return s.status
}

// heed writes a checkpoint if one is due, and reports whether to cancel. Ranks
// must act together, so they settle both only beside the stopping test. A site writes alone.
func (s *Solver) heed(saver *saver) (cancel bool) {
	if s.problem.Group.AreSites() && saver.isDue() {
		saver.saveOrNote()
	}
	if s.problem.Group != nil && s.steps%monitor.Every != 0 {
		return false
	}
	const goOn, save, stop = 0, 1, 2
	wish := float64(goOn)
	if s.engine.Context().Err() != nil {
		wish = stop
	} else if saver.isDue() && !s.problem.Group.AreSites() {
		wish = save
	}
	if wish = s.problem.Group.Max(wish); wish == save {
		saver.saveOrNote()
	}
	return wish >= stop
}

func (s *Solver) interrupt() {
	if err := s.engine.Err(); err != nil {
		s.stop(Failed, err.Error())
	} else {
		s.stop(Cancelled, "the run was cancelled")
	}
}

// runOut gives the last step a stopping test of its own.
func (s *Solver) runOut() {
	s.engine.Account, s.ranOut = &s.lastTestCost, true
	s.run.conclude(fmt.Sprintf("the step limit of %d was reached", s.given.MaxSteps))
}

// err is nil for a run that did what was asked.
func (s *Solver) err() error {
	switch {
	case s.status == Converged, s.status == StepLimit && s.given.Tolerance == NoTolerance:
		return nil
	case s.status == Cancelled:
		return fmt.Errorf("%w: %w", ErrNotConverged, cmp.Or(context.Cause(s.engine.Context()), context.Canceled))
	case s.status == Failed:
		return fmt.Errorf("%w: %w", ErrNotConverged, s.engine.Err())
	}
	return fmt.Errorf("%w: %s", ErrNotConverged, s.reason)
}

// State returns this rank's agents' points, one a row, with any intercept last. It
// is the solver's own storage: do not change it, or use it after the next Step.
func (s *Solver) State() *mat.Dense { return s.run.state() }

// Progress evaluates the objective at the agents' mean. It allocates nothing and
// has no effect on the run.
func (s *Solver) Progress() Progress {
	s.engine.Account = &s.unbilled
	return s.progressAt(s.run.mean())
}

func (s *Solver) progressAt(p guard.Point) Progress {
	return Progress{Steps: s.steps, Cost: costOf(s.cost), BytesSent: s.cost.BytesSent(), Objective: p.Value, ConsensusError: p.Spread}
}

// Result returns the answer so far. It has no effect on the run. For a run that
// was cancelled, diverged or failed, that is the best mean seen. The first
// call after convergence makes any Summary, and can fail to and change the status.
func (s *Solver) Result() *Result {
	r := &Result{
		Events: slices.Clone(s.events), SetupCost: costOf(s.setupCost), StoppingCost: costOf(s.stoppingCost.Plus(s.lastTestCost)),
		SetupTime: s.setupTime, SolveTime: s.solveTime,
	}
	s.engine.Account = &s.unbilled
	answer := s.summarise(r, s.run.answer(r))
	answer.X = slices.Clone(answer.X)
	s.problem.Group.Settle(answer.X)
	s.problem.Group.SettleEach(&answer.Value, &answer.Spread, &r.Bound)
	// The answer takes sums of its own, so a link lost this late spoils it too.
	if s.engine.Err() != nil {
		s.interrupt()
		answer, r.Bound, r.Certified = s.run.best(), math.Inf(1), false
	}
	r.Status, r.Reason = s.status, s.reason
	r.Progress, r.Plan.Threads, r.Plan.Tolerance = s.progressAt(answer), s.engine.Team().Size(), s.given.Tolerance
	r.setPoint(answer.X, s.problem.Penalised)
	return r
}
