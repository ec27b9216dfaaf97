package algo

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/certify"
	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/guard"
	"github.com/mudag-go/mudag/algo/internal/method"
	"github.com/mudag-go/mudag/algo/internal/monitor"
	"github.com/mudag-go/mudag/algo/internal/plan"
	"github.com/mudag-go/mudag/internal/memory"
	"github.com/mudag-go/mudag/internal/simd"
)

// A gossipRun is a rule under supervision. Its parts own their state, and it only
// passes word between them.
type gossipRun struct {
	setting
	planner   *plan.Planner
	rule      *method.Run
	monitor   *monitor.Monitor
	certifier *certify.Certifier
	guard     guard.Guard
}

func newGossipRun(s setting) (run, error) {
	v, e, given := s.survey, s.engine, s.given
	if err := v.Group.Agree(memory.CheckState(e.Agents, v.Dim)); err != nil {
		return nil, err
	}
	if err := v.Sketch(e); err != nil {
		return nil, err
	}
	e.Use(v.Smooth, v.Regularizer, v.Penalised)
	if err := e.UseLinks(v.Links); err != nil {
		return nil, err
	}
	start, err := plan.Start(v.Spec, e, given.Start)
	if err != nil {
		return nil, err
	}
	planner := plan.New(v, e, s.kind, plan.Given{
		Precondition: plan.Preconditioner(given.Precondition), Mixer: given.Mixer, Rounds: given.RoundsPerMix, StepSize: given.StepSize,
		Stops: given.Tolerance != NoTolerance,
	})
	return &gossipRun{
		setting: s, planner: planner, guard: guard.Guard{Best: start},
		rule:      method.NewRun(s.kind, e, v.MeanNetwork(), &planner.Tuning),
		monitor:   monitor.New(e, &planner.Tuning),
		certifier: certify.New(v.Spec, e, &planner.Tuning, v.Scales, v.HessianWork, given.Tolerance, v.Data),
	}, nil
}

func (r *gossipRun) begin() error {
	if err := certify.CheckGradient(r.survey.Spec, r.engine, r.guard.Best.X); err != nil {
		return err
	}
	if err := r.planner.Choose(r.guard.Best.X); err != nil {
		return err
	}
	if err := r.rule.Build(); err != nil {
		return err
	}
	// The paper's methods start without an exact average, and count their first gradient.
	exact := r.given.Start != nil || r.planner.Precondition != plan.None
	if exact = exact && !r.planner.TakesNoSums(); !exact {
		r.engine.Account = &r.cost
	}
	r.startFromBest(exact)
	return nil
}

func (r *gossipRun) startFromBest(exact bool) {
	r.rule.StartAt(r.guard.Best.X, exact)
	r.guard.Begin(r.steps)
}

func (r *gossipRun) step() bool {
	defer r.engine.Flush()
	r.engine.Account = &r.cost
	if r.monitor.Prepare(r.steps + 1); !r.rule.Advance() {
		return false
	}
	r.steps++
	r.engine.Account = &r.stoppingCost
	hasLooked, overshoots := r.monitor.Follow(r.steps, r.rule.State())
	if overshoots && !r.planner.TakesNoSums() {
		r.rule.RestartMomentum()
	}
	if !hasLooked || r.converges(r.certifier.Try(r.steps, r.monitor, r.guard.Best.Value)) {
		return true
	}
	if r.supervise(); r.status == Running && r.planner.IsRefreshDue(r.steps) {
		r.engine.Account = &r.setupCost
		r.guard.Offer(r.valuedMean())
		if event := r.planner.Refresh(r.steps, r.guard.Best.X); event != "" {
			r.startFromBest(true)
			r.record(event)
		}
	}
	return true
}

// converges ends a run that has passed a test, which is worth nothing if the
// gradient is wrong where it was taken.
func (r *gossipRun) converges(hasPassed bool) bool {
	if !hasPassed {
		return false
	}
	if err := certify.CheckGradient(r.survey.Spec, r.engine, r.monitor.Mean); err != nil {
		r.stop(Diverged, err.Error())
	} else {
		r.stop(Converged, "")
	}
	return true
}

// supervise shows the guard the last look, and does what it asks.
func (r *gossipRun) supervise() {
	var mean guard.Point
	action, endsWindow := r.guard.Glance(r.steps, r.monitor.Measures, r.planner.Setting())
	if endsWindow {
		mean = r.valuedMean()
		if action = r.guard.Review(r.steps, mean, r.planner.Setting()); r.certifier.Separates(mean.X) {
			r.stop(Diverged, certify.ErrSeparable.Error())
			return
		}
	}
	if action.Suspicion != "" && r.planner.RaiseCaution(r.guard.Best.X, r.monitor.Mean) {
		r.startFromBest(true)
		r.record(action.Suspicion + "; made the preconditioner more cautious and went back to the best point")
		return
	}
	if action.IsAtRest {
		if r.certifier.AllowDearHessian(); r.converges(r.certifier.Insist(r.monitor, r.guard.Best.Value)) {
			return
		}
	}
	switch action.Remedy {
	case guard.RaiseRounds:
		r.goOn(action, r.planner.RaiseRounds())
	case guard.ShortenStep:
		r.goOn(action, r.planner.ShortenStep())
	case guard.Reseed:
		r.guard.Reseed(mean)
		r.startFromBest(true)
		r.record(action.Cause + "; restarted from the agents' mean")
	case guard.Abandon:
		r.stop(Diverged, action.Cause+"; "+r.planner.Advice())
	case guard.FallShort:
		r.stop(StepLimit, r.kind.Name+" "+action.Cause)
	case guard.Rest:
		r.stop(StepLimit, atRest+cmp.Or(r.survey.Blame(r.engine), r.planner.RestAdvice()))
	}
}

func (r *gossipRun) goOn(action guard.Action, change string) {
	if action.GoBack {
		r.startFromBest(true)
		change += " and went back to the best point"
	} else {
		r.guard.Begin(r.steps)
	}
	r.record(action.Cause + "; " + change)
}

func (r *gossipRun) conclude(reason string) {
	if r.monitor.TakeMean(r.rule.State()); !simd.IsFinite(r.monitor.Disagreement) {
		r.stop(Diverged, "the iterates overflowed")
	} else if !r.converges(r.certifier.Insist(r.monitor, r.guard.Best.Value)) {
		if r.kind.IsBiased && r.given.Tolerance != NoTolerance {
			reason += ", and " + r.kind.Name + " stops short of the optimum however long it runs"
		}
		r.stopShort(reason)
	}
}

func (r *gossipRun) state() *mat.Dense { return r.rule.State() }

func (r *gossipRun) best() guard.Point { return r.guard.Best }

func (r *gossipRun) mean() guard.Point {
	r.monitor.TakeMean(r.rule.State())
	return r.valuedMean()
}

// valuedMean evaluates h where the last look found the agents.
func (r *gossipRun) valuedMean() guard.Point {
	return guard.Point{X: r.monitor.Mean, Value: r.engine.Objective(r.monitor.Mean), Spread: r.monitor.ConsensusError()}
}

func (r *gossipRun) answer(result *Result) guard.Point {
	p, answer := r.planner, r.mean()
	if (r.status == Diverged || r.status == Cancelled) && !(answer.Value <= r.guard.Best.Value) {
		answer = r.guard.Best
	}
	if r.status != Converged {
		r.certifier.Test(answer.X, r.guard.Best.Value, false)
	}
	result.Bound, result.Certified = r.certifier.Bound, r.certifier.Certified
	if r.status == Diverged && certify.CheckGradient(r.survey.Spec, r.engine, answer.X) != nil {
		result.Bound, result.Certified = math.Inf(1), false
	}
	result.Plan = Plan{
		Method: Method(r.kind.Name), Mixing: p.Mixing, Precondition: Preconditioner(p.Precondition), StepSize: p.StepSize,
		Constants: p.Constants, GradientsPerStep: r.rule.GradientsPerStep(),
	}
	if !r.kind.Gossips() {
		result.ExactSteps = r.steps
	}
	const usualNewtonPasses = 40
	result.Advice = r.advice(float64(r.steps)*float64(r.rule.GradientsPerStep()), r.survey.Dim, usualNewtonPasses)
	return answer
}

// bind lists the parts in the order of their vectors in a checkpoint.
func (r *gossipRun) bind(b *checkpoint.Binder) {
	r.guard.Bind(b)
	r.monitor.Bind(b)
	r.planner.Bind(b)
	r.certifier.Bind(b)
	r.rule.Bind(b)
	r.engine.Bind(b)
}

func (r *gossipRun) regroup() { r.startFromBest(true) }

func (r *gossipRun) version() int { return checkpoint.GossipVersion }

func (r *gossipRun) carried() []*mat.Dense {
	return slices.Concat(r.rule.Carried(), r.engine.Carried())
}

func (r *gossipRun) restore() error {
	if err := checkSameValue(r.engine.Objective(r.guard.Best.X), r.guard.Best.Value); err != nil {
		return err
	}
	if err := r.planner.Restore(); err != nil {
		return err
	}
	if err := r.rule.Build(); err != nil {
		return err
	}
	r.rule.Revive(r.guard.Best.X)
	return nil
}
