package algo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/links"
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
	spec, err := problem.New(p.Smooth, p.Regularizer, p.Network, links.Faults(*cmp.Or(p.Links, new(Links))), p.Constants, p.group())
	if err != nil {
		return nil, err
	}
	return &Survey{plan.NewSurvey(spec)}, nil
}

func (p Problem) group() *ranks.Group {
	if p.Cluster == nil {
		return nil
	}
	return ranks.Unwrap(p.Cluster)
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
	s.engine = engine.New(ctx, s.problem.Layout, plan.Threads(s.problem, s.given.Threads))
	s.engine.Account = &s.setupCost
	if err := s.setUp(v.measured, kind); err != nil {
		s.Close()
		return nil, err
	}
	s.setupTime = time.Since(began)
	return s, nil
}

// An introduction holds the settings in which ranks may differ. A site keeps its paths to itself.
type introduction struct {
	ProgressEvery      int
	Checkpoint, Resume string
	Saves, Resumes     bool
}

// admit checks the settings, and makes them the same on all ranks.
func (v *Survey) admit(s *Solver, settings Settings) (kind method.Kind, err error) {
	p, given := s.problem, &s.given
	if *given, err = settings.withDefaults(); err != nil {
		return kind, p.Group.Agree(err)
	}
	tolerance := given.Tolerance
	given.Tolerance = cmp.Or(tolerance, p.Tolerance(DefaultTolerance))
	kind, err = given.kind(p)
	if err = errors.Join(p.CheckStart(given.Start), err, given.checkSummary(p), v.measured.Allows(plan.Preconditioner(given.Precondition))); err != nil {
		return kind, p.Group.Agree(fmt.Errorf("%w: %w", ErrSettings, err))
	}
	if given.Progress == nil {
		given.ProgressEvery = 0
	}
	own := introduction{ProgressEvery: given.ProgressEvery, Saves: given.Checkpoint != "", Resumes: given.Resume != ""}
	if !p.Group.AreSites() {
		own.Checkpoint, own.Resume = given.Checkpoint, given.Resume
	}
	all, err := ranks.Gather(p.Group, "solver", own)
	if err != nil {
		return kind, err
	}
	if s.facts = given.facts(kind); !p.Group.AreSites() {
		given.Checkpoint, given.Resume = all[0].Checkpoint, all[0].Resume
	}
	for rank, other := range all {
		if s.lookEvery = gcd(s.lookEvery, other.ProgressEvery); rank == 0 || p.Group.AreSites() {
			s.saves, s.resumes = s.saves || other.Saves, s.resumes || other.Resumes || (other.Saves && p.Group.Sites().IsRerun)
		}
	}
	p.Group.SettleEach(&given.Tolerance)
	return kind, p.Agree("settings", func() []checkpoint.Fact {
		return append(given.facts(kind),
			checkpoint.NewFact("the tolerance (0 is auto)", tolerance),
			checkpoint.NewFact("the summary", given.Summary),
			checkpoint.NewFact("the step limit", given.MaxSteps),
			checkpoint.NewFact("the start", checkpoint.NewDigest().Floats(given.Start).String()))
	})
}

func gcd(a, b int) int {
	for b > 0 {
		a, b = b, a%b
	}
	return a
}
