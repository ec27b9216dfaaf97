package algo

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo/internal/certify"
	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/method"
	"github.com/mudag-go/mudag/algo/internal/plan"
)

// A falseStart is the error of a run that ended in its set-up. It has a Result all the same.
type falseStart struct {
	error
	result *Result
}

func (f falseStart) Unwrap() error { return f.error }

func (s *Solver) setUp(v *plan.Survey, kind method.Kind) (err error) {
	with := setting{&s.journal, v, s.engine, kind, &s.given}
	// A checkpoint goes on as the kind of run that wrote it.
	build := func(saved checkpoint.Header) (err error) {
		if with.takesNewtonSteps() && (saved.Version != checkpoint.GossipVersion || kind.New == nil) {
			s.run, err = newNewtonRun(with, saved.Values)
		} else {
			s.run, err = newGossipRun(with)
		}
		return err
	}
	isResumed, err := s.resume(build)
	if !isResumed && err == nil {
		if err = build(checkpoint.Header{}); err == nil {
			err = s.run.begin()
		}
	}
	switch {
	case s.engine.Err() != nil:
		return s.engine.Err()
	case err != nil && s.run != nil && s.engine.IsCancelled():
		// Cancelled work ends in an error of its own, which is only a symptom.
		s.stop(Cancelled, "the run was cancelled in its set-up")
	case errors.Is(err, certify.ErrGradient):
		s.stop(Diverged, err.Error())
	case err == nil:
		if !isResumed {
			s.engine.Account = &s.setupCost
		}
		if s.status == Running && s.given.Tolerance != NoTolerance {
			if fault := certify.FindSeparator(s.problem, s.engine); fault != nil {
				s.stop(Diverged, fault.Error())
			}
		}
		if s.status == Running && s.steps >= s.given.MaxSteps {
			s.runOut()
		}
		err = s.prepareSummary()
		return cmp.Or(s.engine.Err(), err)
	default:
		return err
	}
	start := s.run.best()
	r := &Result{
		Status: s.status, Reason: s.reason, Progress: s.progressAt(start), Bound: math.Inf(1), SetupCost: costOf(s.setupCost),
		Plan: Plan{Method: Method(kind.Name), GradientsPerStep: 1, Threads: s.engine.Team().Size(), Tolerance: s.given.Tolerance},
	}
	r.setPoint(start.X, s.problem.Penalised)
	return falseStart{s.err(), r}
}

func (r *Result) setPoint(x []float64, penalised int) {
	r.X = slices.Clone(x[:penalised])
	if intercepts := x[penalised:]; len(intercepts) == 1 {
		r.Intercept = intercepts[0]
	} else if len(intercepts) > 1 {
		r.Intercepts = slices.Clone(intercepts)
		floats.AddConst(-floats.Sum(intercepts)/float64(len(intercepts)), r.Intercepts) // only their differences count
	}
}
