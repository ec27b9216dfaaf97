package algo

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/internal/ranks"
)

// Solve minimises p. If the run starts at all it returns a Result, and the error
// is nil only if that is what was asked for: an answer within the tolerance or,
// with NoTolerance, all the steps. Otherwise the error wraps ErrNotConverged,
// and the context's cause too if that ended the run; or it says that the last
// checkpoint could not be written.
//
// In a cluster every rank calls Solve and gets the same answer, and one rank's
// context ends the run for all.
func Solve(ctx context.Context, p Problem, settings Settings) (*Result, error) {
	s, err := NewSolver(p, settings)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	saver, err := s.startSaving()
	if err != nil {
		return nil, err
	}
	for s.status == Running && !s.heed(ctx, saver) {
		s.Step()
		if s.progressEvery > 0 && s.steps%s.progressEvery == 0 {
			if at := s.Progress(); s.given.Progress != nil {
				s.given.Progress(at)
			}
		}
	}
	saveErr := saver.save()
	switch {
	case s.status == Running:
		s.stop(Cancelled, "the run was cancelled")
		err = fmt.Errorf("%w: %w", ErrNotConverged, cmp.Or(context.Cause(ctx), context.Canceled))
	case s.status != Converged && (s.status != StepLimit || s.given.Tolerance != NoTolerance):
		err = fmt.Errorf("%w: %s", ErrNotConverged, s.reason)
	}
	return s.Result(), cmp.Or(saveErr, err)
}

// heed writes a checkpoint if one is due, and reports whether to cancel. Ranks
// must act together, so they settle both only beside the stopping test.
func (s *Solver) heed(ctx context.Context, saver *saver) (cancel bool) {
	if s.group != nil && s.steps%checkEvery != 0 {
		return false
	}
	const goOn, save, stop = 0, 1, 2
	wish := float64(goOn)
	if ctx.Err() != nil {
		wish = stop
	} else if saver.isDue() {
		wish = save
	}
	if wish = s.group.Max(wish); wish == save {
		saver.saveOrNote()
	}
	return wish == stop
}

// Solver is a run that the caller drives. It is not safe for concurrent use, but
// any number of Solvers may share a Problem that has no Cluster. With one, all
// ranks must call the same methods in the same order.
type Solver struct {
	problem Problem
	given   Settings
	// group is nil for one process.
	group  *ranks.Group
	layout engine.Layout
	// progressEvery is 0 if no rank reports progress.
	progressEvery int
	knownFacts    []checkpoint.Fact
	// model is nil unless the objective is linear.
	model *linear.Model
	// penalised is how many leading coordinates are not the intercept.
	penalised int
	// mu is the strong convexity in those coordinates, in the user's units.
	mu float64

	plan     Plan
	agents   *engine.Engine
	kind     methodKind
	method   Rule
	momentum momentum
	// view is what the method sees of the solver.
	view      Agents
	tolerated interval

	monitor   monitor
	certifier certifier
	guard     guard
	refresher refresher

	status Status
	reason string
	steps  int
	// ranOut says that the status comes from the step limit, which a resumed run may raise.
	ranOut bool
	events []string

	cost, setupCost, stoppingCost, unbilled engine.Cost
	// lastTestCost is runOut's part of the stopping cost.
	lastTestCost         engine.Cost
	setupTime, solveTime time.Duration
}

// NewSolver checks the problem, makes every choice that settings leave open, and
// puts the agents at their start. Close the Solver to end its threads.
func NewSolver(p Problem, settings Settings) (*Solver, error) {
	began := time.Now()
	s := &Solver{problem: p, status: Running}
	if p.Cluster != nil {
		s.group = ranks.Unwrap(p.Cluster)
	}
	var err error
	if s.given, err = settings.withDefaults(); err == nil {
		err = s.checkProblem()
	}
	if err != nil {
		return nil, s.group.Agree(err)
	}
	if err := s.meetRanks(); err != nil {
		return nil, err
	}
	if s.given.Resume != "" {
		err = s.resumeFrom(s.given.Resume)
	} else {
		err = s.setUp(s.given.Precondition)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	s.setupTime = time.Since(began)
	return s, nil
}

// Close ends the solver's threads. The other methods still work, on the calling
// goroutine alone, except that in a cluster there can be no further Step.
func (s *Solver) Close() { s.agents.Close() }

// Step takes one step, with the stopping test if that is due, and returns the
// status. Once that is not Running it does nothing. It allocates only on the
// rare step that reviews the plan, needs the curvature to stop on, or ends the run.
func (s *Solver) Step() Status {
	if s.status != Running {
		return s.status
	}
	began := time.Now()
	s.steps++
	s.agents.Account = &s.cost
	isCheck := s.steps%checkEvery == 0
	if isCheck {
		s.agents.Watch(&s.monitor.sample)
	}
	s.method.Step()
	s.view.age++
	if isCheck {
		s.agents.Account = &s.stoppingCost
		s.check()
	} else if (s.steps+1)%checkEvery == 0 && s.momentum.adaptive {
		s.agents.Mean(s.monitor.before, s.method.State())
	}
	s.agents.Flush()
	if s.status == Running && s.steps >= s.given.MaxSteps {
		s.runOut()
	}
	s.solveTime += time.Since(began)
	return s.status
}

func (s *Solver) check() {
	s.observe()
	if s.tryToCertify() {
		s.status = Converged
		return
	}
	s.supervise()
	if s.status == Running {
		s.refreshIfDue()
	}
}

// runOut gives the last step a stopping test of its own.
func (s *Solver) runOut() {
	s.agents.Account, s.ranOut = &s.lastTestCost, true
	s.takeMean()
	switch {
	case !isFinite(s.monitor.disagreement):
		s.stop(Diverged, "the iterates overflowed")
	case s.agentsAgree() && s.certify(true) <= s.given.Tolerance:
		s.status = Converged
	default:
		s.stop(StepLimit, fmt.Sprintf("the limit of %d steps was reached", s.given.MaxSteps))
	}
}

func (s *Solver) stop(status Status, reason string) { s.status, s.reason = status, reason }

func (s *Solver) record(event string) {
	s.events = append(s.events, fmt.Sprintf("step %d: %s", s.steps, event))
}

// State returns this rank's agents' points, one a row, with any intercept last. It
// is the solver's own storage: do not change it, or use it after the next Step.
func (s *Solver) State() *mat.Dense { return s.method.State() }

// Progress evaluates the objective at the agents' mean. It allocates nothing and
// has no effect on the run.
func (s *Solver) Progress() Progress {
	s.agents.Account = &s.unbilled
	s.takeMean()
	return Progress{
		Steps: s.steps, Cost: Cost(s.cost),
		Objective:      s.agents.Objective(s.monitor.mean),
		ConsensusError: s.monitor.consensusError(),
	}
}

// Result returns the answer so far. It has no effect on the run. For a run that
// was cancelled or diverged, that is the best mean seen.
func (s *Solver) Result() *Result {
	r := &Result{
		Status: s.status, Reason: s.reason, Progress: s.Progress(),
		Plan: s.plan, Events: slices.Clone(s.events),
		SetupCost: Cost(s.setupCost), StoppingCost: Cost(s.stoppingCost.Plus(s.lastTestCost)),
		SetupTime: s.setupTime, SolveTime: s.solveTime,
	}
	r.Plan.GradientsPerStep = 1
	if rule, ok := s.method.(nester); ok {
		r.Plan.GradientsPerStep = rule.innerSteps()
	}
	x := s.monitor.mean
	if (s.status == Diverged || s.status == Cancelled) && !(r.Objective <= s.guard.bestValue) {
		copy(x, s.guard.best)
		r.Objective, r.ConsensusError = s.guard.bestValue, s.guard.bestSpread
	}
	if s.status != Converged {
		s.certify(false)
	}
	r.Bound, r.Certified = s.certifier.bound, s.certifier.certified
	r.X = slices.Clone(x[:s.penalised])
	if s.penalised < len(x) {
		r.Intercept = x[s.penalised]
	}
	return r
}
