package algo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/mudag-go/mudag/algo/internal/certify"
	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/guard"
	"github.com/mudag-go/mudag/algo/internal/method"
	"github.com/mudag-go/mudag/algo/internal/plan"
	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/internal/ranks"
)

// Survey is a Problem together with what has been measured of it. Solvers that come
// from one Survey measure nothing twice, and only the first is charged for it. It is
// not safe for concurrent use.
type Survey struct{ measured *plan.Survey }

// NewSurvey checks a problem. It measures nothing yet.
func NewSurvey(p Problem) (*Survey, error) {
	var group *ranks.Group
	if p.Cluster != nil {
		group = ranks.Unwrap(p.Cluster)
	}
	spec, err := problem.New(p.Smooth, p.Regularizer, p.Network, p.Constants, group)
	if err != nil {
		return nil, err
	}
	return &Survey{plan.NewSurvey(spec)}, nil
}

// NewSolver checks the problem, makes every choice that settings leave open, and
// puts the agents at their start. Close the Solver to end its threads.
func NewSolver(p Problem, settings Settings) (*Solver, error) {
	v, err := NewSurvey(p)
	if err != nil {
		return nil, err
	}
	return v.NewSolver(context.Background(), settings)
}

// NewSolver is like the function of that name. The context can cancel the set-up,
// and later any step that is long, as ADA's are.
func (v *Survey) NewSolver(ctx context.Context, settings Settings) (*Solver, error) {
	if v == nil || v.measured == nil || ctx == nil {
		return nil, errors.New("a solver needs a context, and a Survey from NewSurvey")
	}
	began := time.Now()
	s := &Solver{problem: v.measured.Spec, journal: journal{status: Running}}
	kind, err := v.admit(s, settings)
	if err != nil {
		return nil, err
	}
	p := s.problem
	s.engine = engine.New(ctx, p.Smooth, p.Regularizer, p.Penalised, p.Layout, plan.Threads(p, s.given.Threads))
	s.engine.Account = &s.setupCost
	if err := s.setUp(v.measured, kind); err != nil {
		s.Close()
		return nil, err
	}
	s.setupTime = time.Since(began)
	return s, nil
}

// An introduction holds the settings in which ranks may differ.
type introduction struct {
	ProgressEvery      int
	Checkpoint, Resume string
}

// admit checks the settings, and makes them the same on all ranks.
func (v *Survey) admit(s *Solver, settings Settings) (kind method.Kind, err error) {
	p, given := s.problem, &s.given
	if *given, err = settings.withDefaults(); err != nil {
		return kind, p.Group.Agree(err)
	}
	kind, err = given.kind(p.Regularizer != nil)
	if err = errors.Join(p.CheckStart(given.Start), err, v.measured.Allows(plan.Preconditioner(given.Precondition))); err != nil {
		return kind, p.Group.Agree(fmt.Errorf("%w: %w", ErrSettings, err))
	}
	if given.Progress == nil {
		given.ProgressEvery = 0
	}
	all, err := ranks.Gather(p.Group, "solver", introduction{given.ProgressEvery, given.Checkpoint, given.Resume})
	if err != nil {
		return kind, err
	}
	given.Checkpoint, given.Resume, s.facts = all[0].Checkpoint, all[0].Resume, given.facts(kind)
	for _, other := range all {
		given.ProgressEvery = max(given.ProgressEvery, other.ProgressEvery)
	}
	return kind, p.Agree("settings", func() []checkpoint.Fact {
		return append(given.facts(kind),
			checkpoint.NewFact("the tolerance", given.Tolerance),
			checkpoint.NewFact("the step limit", given.MaxSteps),
			checkpoint.NewFact("the start", checkpoint.NewDigest().Floats(given.Start).String()))
	})
}

// A falseStart is the error of a run that ended in its set-up. It has a Result all the same.
type falseStart struct {
	error
	result *Result
}

func (f falseStart) Unwrap() error { return f.error }

func (s *Solver) setUp(v *plan.Survey, kind method.Kind) error {
	if err := v.Sketch(s.engine); err != nil {
		return err
	}
	start, err := plan.Start(s.problem, s.engine, s.given.Start)
	if err != nil {
		return cmp.Or(s.engine.Err(), err)
	}
	s.run = newGossipRun(v, s.engine, kind, s.given, start, &s.journal)
	if s.given.Resume != "" {
		err = s.resumeFrom(s.given.Resume)
	} else if fault := certify.CheckGradient(s.problem, s.engine, start.X); fault != nil {
		s.stop(Diverged, fault.Error())
		return s.falseStart(kind, start)
	} else {
		err = s.run.begin(s.given.Start != nil)
	}
	// Cancelled work ends in an error of its own, which is only a symptom.
	if err != nil && s.engine.IsCancelled() && s.engine.Err() == nil {
		s.stop(Cancelled, "the run was cancelled in its set-up")
		return s.falseStart(kind, s.run.guard.Best)
	}
	return cmp.Or(s.engine.Err(), err)
}

func (s *Solver) falseStart(kind method.Kind, start guard.Point) error {
	r := &Result{
		Status: s.status, Reason: s.reason, Progress: Progress{Objective: start.Value}, Bound: math.Inf(1),
		Plan: Plan{Method: Method(kind.Name), GradientsPerStep: 1, Threads: s.engine.Team().Size()}, SetupCost: Cost(s.setupCost),
	}
	r.setPoint(start.X, s.problem.Penalised)
	return falseStart{s.err(), r}
}

func (r *Result) setPoint(x []float64, penalised int) {
	if r.X = slices.Clone(x[:penalised]); penalised < len(x) {
		r.Intercept = x[penalised]
	}
}
