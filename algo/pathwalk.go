package algo

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/internal/method"
	"github.com/mudag-go/mudag/algo/internal/monitor"
	"github.com/mudag-go/mudag/algo/internal/plan"
	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/simd"
)

// legLength is how many points in a row one Newton solver may take, and so how long a Hessian
// is kept at most. A leg follows from the points before it alone, so a path resumes there.
const legLength = 10

// A walk solves one set of rows for each γ of the grid.
type walk struct {
	*pathJob
	survey *plan.Survey
	// null is the fit with every weight 0, which is the answer from γ = greatest up.
	null     PathPoint
	greatest float64

	points []PathPoint
	// solver is that of the leg under way, and nil between legs.
	solver *Solver
	// unheeded counts the steps since the ranks last asked whether to stop.
	unheeded int
}

// open starts a solver that has yet to be given a run.
func (w *walk) open(spec *problem.Spec) *Solver {
	w.close()
	s := &Solver{problem: spec, given: w.given, journal: journal{status: Running}}
	s.given.Checkpoint, s.given.Resume = "", ""
	s.engine = engine.New(w.ctx, spec.Layout, plan.Threads(spec, s.given.Threads))
	s.engine.Account, w.solver = &s.setupCost, s
	return s
}

func (w *walk) close() {
	if w.solver != nil {
		w.settle()
		w.solver.Close()
		w.solver = nil
	}
}

// settle moves the solver's costs to the path's account, and clears its journal for another point.
func (w *walk) settle() {
	s := w.solver
	w.cost = w.cost.Plus(s.setupCost).Plus(s.cost).Plus(s.stoppingCost).Plus(s.lastTestCost)
	s.journal, s.lastTestCost, s.ranOut = journal{status: Running}, engine.Cost{}, false
}

// openNewton starts a solver whose run has yet to be put at a point.
func (w *walk) openNewton(kind method.Kind) (err error) {
	s := w.open(w.survey.Spec)
	s.run, err = newNewtonRun(setting{&s.journal, w.survey, s.engine, kind, &s.given}, nil)
	return cmp.Or(s.engine.Err(), err)
}

// fitNull finds the intercepts that suit weights of 0, and the slopes there.
func (w *walk) fitNull() error {
	defer w.close()
	v, x := w.survey, make([]float64, w.survey.Dim)
	if v.Model.Intercept {
		if err := w.fitIntercepts(x[v.Penalised:]); err != nil {
			return err
		}
	}
	if err := w.openNewton(method.Named(string(Newton))); err != nil {
		return err
	}
	d := w.solver.run.(*newtonRun).descent
	w.null.point = slices.Clone(x)
	d.Inward(x)
	dual := d.DualAt(x, false)
	w.null.Objective, w.greatest = dual.Value, floats.Norm(dual.Pull[:v.Penalised], math.Inf(1))
	v.Group.SettleEach(&w.greatest)
	if err := v.Group.Err(); err != nil || simd.IsFinite(dual.Value+w.greatest) {
		return err
	}
	return plan.ErrStart
}

// fitIntercepts goes on to the last digit, since the grid rests on them.
func (w *walk) fitIntercepts(intercepts []float64) error {
	const mostSteps = 200
	m, err := w.survey.Model.WithoutFeatures()
	if err != nil {
		return err
	}
	v, err := w.surveyOf(m, nil)
	if err != nil {
		return err
	}
	s := w.open(v.Spec)
	s.given = Settings{Tolerance: v.Tolerance(DefaultTolerance), MaxSteps: mostSteps}
	if err := s.setUp(v, method.Named(string(Newton))); err != nil {
		return err
	}
	if err := w.finish(); err != nil {
		return err
	}
	if s.status != Converged {
		return errors.New("the intercept has no optimum that can be found, even with every weight 0")
	}
	s.run.(*newtonRun).descent.Polish()
	copy(intercepts, s.run.best().X)
	return nil
}

// surveyOf is for the path's problem with another model.
func (job *pathJob) surveyOf(m *linear.Model, r objective.Regularizer) (*plan.Survey, error) {
	smooth := new(objective.Linear)
	linear.Wrap(smooth, m)
	p := job.problem
	p.Smooth, p.Regularizer = smooth, r
	v, err := NewSurvey(p)
	if err != nil {
		return nil, err
	}
	return v.measured, nil
}

// finish steps until the solver ends. The error is for a run that was cancelled or failed.
func (w *walk) finish() error {
	s := w.solver
	for s.status == Running {
		if w.unheeded++; s.problem.Group == nil || w.unheeded >= monitor.Every {
			if w.unheeded = 0; s.engine.IsCancelled() {
				s.interrupt()
			}
		}
		s.Step()
	}
	if s.status == Cancelled || s.status == Failed {
		return falseStart{s.err(), &Result{Status: s.status, Reason: s.reason}}
	}
	return nil
}

// next adds a point, unless the run is cancelled or fails.
func (w *walk) next() error {
	gamma := w.grid[len(w.points)]
	w.survey.SetL1(gamma)
	err := w.begin(gamma)
	var r *Result
	if early, ok := errors.AsType[falseStart](err); ok && early.result.Status == Diverged {
		r = early.result
	} else if err != nil {
		return err
	} else if err = w.finish(); err != nil {
		return err
	} else if r = w.solver.Result(); r.Status == Failed {
		return w.finish()
	}
	p := PathPoint{
		L1: gamma, Status: r.Status, Reason: r.Reason, Steps: r.Steps, Objective: r.Objective, Bound: r.Bound, Certified: r.Certified,
		precondition: r.Plan.Precondition,
	}
	p.setPoint(slices.Concat(r.X, r.Intercepts, []float64{r.Intercept})[:w.survey.Dim], w.survey.Spec)
	w.points = append(w.points, p)
	if _, isNewton := w.solver.run.(*newtonRun); !isNewton || p.Status != Converged || gamma >= w.greatest || len(w.points)%legLength == 0 {
		w.close()
	} else {
		w.settle()
	}
	return nil
}

func (p *PathPoint) setPoint(x []float64, spec *problem.Spec) {
	var rest Result
	rest.setPoint(x[spec.Penalised:], 0)
	p.point, p.X, p.Intercept, p.Intercepts = x, slices.Clip(x[:spec.Penalised]), rest.Intercept, rest.Intercepts
}

// begin puts a solver at its start for that γ.
func (w *walk) begin(gamma float64) error {
	isNull, isNewLeg := gamma >= w.greatest, w.solver == nil
	guess, last := w.guess(gamma)
	w.survey.Group.Settle(guess)
	kind := w.kind
	if isNull {
		kind = method.Named(string(Newton))
	}
	if !(setting{survey: w.survey, kind: kind, given: &w.given}).takesNewtonSteps() {
		s := w.open(w.survey.Spec)
		s.given.Start = guess
		return s.setUp(w.survey, kind)
	}
	if isNewLeg {
		if err := w.openNewton(kind); err != nil {
			return err
		}
	}
	s := w.solver
	r := s.run.(*newtonRun)
	r.engine.Account = &r.cost
	lastValue := w.survey.Group.Settled(last.Objective + (gamma-last.L1)*floats.Norm(last.point[:w.survey.Penalised], 1))
	copy(r.point, last.point)
	r.descent.Inward(r.point)
	r.descent.Inward(guess)
	if !r.descent.Follow(guess, r.point, lastValue, isNewLeg) {
		s.interrupt()
	} else if isNull && r.bound(r.descent.X) <= s.given.Tolerance {
		// A step could only round some weight away from 0.
		s.stop(Converged, "")
	}
	return nil
}

// guess extends the line through the last two points that converged, on a log scale of γ,
// but changes no sign. It returns the last of them too.
func (w *walk) guess(gamma float64) (guess []float64, last *PathPoint) {
	known := make([]*PathPoint, 0, 2)
	for i := len(w.points) - 1; i >= 0 && len(known) < cap(known); i-- {
		if w.points[i].Status == Converged {
			known = append(known, &w.points[i])
		}
	}
	if len(known) == 0 || gamma >= w.greatest {
		return slices.Clone(w.null.point), &w.null
	}
	last = known[0]
	guess = slices.Clone(last.point)
	if len(known) < 2 {
		return guess, last
	}
	share := min(1, math.Log(gamma/last.L1)/math.Log(last.L1/known[1].L1))
	for j, x := range last.point {
		if guess[j] += share * (x - known[1].point[j]); j < w.survey.Penalised && guess[j]*x <= 0 {
			guess[j] = 0
		}
	}
	return guess, last
}
