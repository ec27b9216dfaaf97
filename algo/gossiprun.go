package algo

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/certify"
	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/guard"
	"github.com/mudag-go/mudag/algo/internal/method"
	"github.com/mudag-go/mudag/algo/internal/monitor"
	"github.com/mudag-go/mudag/algo/internal/plan"
	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/internal/simd"
)

// A gossipRun is a rule under supervision. Its parts own their state, and it only
// passes word between them.
type gossipRun struct {
	*journal
	problem   *problem.Spec
	engine    *engine.Engine
	name      Method
	planner   *plan.Planner
	rule      *method.Run
	monitor   *monitor.Monitor
	certifier *certify.Certifier
	guard     guard.Guard
}

func newGossipRun(v *plan.Survey, e *engine.Engine, kind method.Kind, s Settings, start guard.Point, j *journal) *gossipRun {
	planner := plan.New(v, e, kind, plan.Given{
		Precondition: plan.Preconditioner(s.Precondition), Mixer: s.Mixer, Rounds: s.RoundsPerMix, StepSize: s.StepSize,
		Stops: s.Tolerance != NoTolerance,
	})
	return &gossipRun{
		journal: j, problem: v.Spec, engine: e, name: Method(kind.Name), planner: planner, guard: guard.Guard{Best: start},
		rule:      method.NewRun(kind, e, v.Network, &planner.Tuning),
		monitor:   monitor.New(e, &planner.Tuning),
		certifier: certify.New(v.Spec, e, &planner.Tuning, v.Scales, v.HessianWork, s.Tolerance),
	}
}

// begin plans the run, and puts the agents at the start.
func (r *gossipRun) begin(isWarm bool) error {
	if err := r.planner.Choose(r.guard.Best.X); err != nil {
		return err
	}
	if err := r.rule.Build(); err != nil {
		return err
	}
	// The paper's methods start without an exact average, and count their first gradient.
	exact := isWarm || r.planner.Precondition != plan.None
	if !exact {
		r.engine.Account = &r.cost
	}
	r.startFromBest(exact)
	return nil
}

func (r *gossipRun) startFromBest(exact bool) {
	r.rule.StartAt(r.guard.Best.X, exact)
	r.guard.Begin(r.steps)
}

// step reports false if it was cancelled, and so not taken.
func (r *gossipRun) step() bool {
	defer r.engine.Flush()
	r.engine.Account = &r.cost
	if r.monitor.Prepare(r.steps + 1); !r.rule.Advance() {
		return false
	}
	r.steps++
	r.engine.Account = &r.stoppingCost
	hasLooked, overshoots := r.monitor.Follow(r.steps, r.rule.State())
	if overshoots {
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
	if err := certify.CheckGradient(r.problem, r.engine, r.monitor.Mean); err != nil {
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
	case guard.Rest:
		r.stop(StepLimit, "progress stopped at the limit of float64; "+r.planner.RestAdvice())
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

// conclude is the stopping test after the last step.
func (r *gossipRun) conclude() {
	if r.monitor.TakeMean(r.rule.State()); !simd.IsFinite(r.monitor.Disagreement) {
		r.stop(Diverged, "the iterates overflowed")
	} else {
		r.converges(r.certifier.Insist(r.monitor, r.guard.Best.Value))
	}
}

func (r *gossipRun) mean() guard.Point {
	r.monitor.TakeMean(r.rule.State())
	return r.valuedMean()
}

// valuedMean evaluates h where the last look found the agents.
func (r *gossipRun) valuedMean() guard.Point {
	return guard.Point{X: r.monitor.Mean, Value: r.engine.Objective(r.monitor.Mean), Spread: r.monitor.ConsensusError()}
}

// answer fills in the plan and the bound, and returns the point that they describe.
func (r *gossipRun) answer(result *Result) guard.Point {
	p, answer := r.planner, r.mean()
	if (r.status == Diverged || r.status == Cancelled) && !(answer.Value <= r.guard.Best.Value) {
		answer = r.guard.Best
	}
	if r.status != Converged {
		r.certifier.Test(answer.X, r.guard.Best.Value, false)
	}
	result.Bound, result.Certified = r.certifier.Bound, r.certifier.Certified
	if r.status == Diverged && certify.CheckGradient(r.problem, r.engine, answer.X) != nil {
		result.Bound, result.Certified = math.Inf(1), false
	}
	result.Plan = Plan{
		Method: r.name, Mixing: p.Mixing, Precondition: Preconditioner(p.Precondition), StepSize: p.StepSize,
		Constants: p.Constants, GradientsPerStep: r.rule.GradientsPerStep(),
	}
	return answer
}

// bind lists the parts in the order of their vectors in a checkpoint.
func (r *gossipRun) bind(b *checkpoint.Binder) {
	r.guard.Bind(b)
	r.monitor.Bind(b)
	r.planner.Bind(b)
	r.certifier.Bind(b)
	r.rule.Bind(b)
}

// carried lists the states for a checkpoint. A resumed run makes them here, once
// its numbers are loaded.
func (r *gossipRun) carried() ([]*mat.Dense, error) {
	if r.rule.Rule == nil {
		if err := cmp.Or(r.planner.RestoreMixer(), r.rule.Build()); err != nil {
			return nil, err
		}
		r.rule.Revive(r.guard.Best.X)
	}
	return r.rule.Carried(), r.engine.Err()
}

// restore follows the loading of a checkpoint.
func (r *gossipRun) restore() error {
	// This is all that tells one loss or regulariser of the caller's own from another.
	if now, then := r.engine.Objective(r.guard.Best.X), r.guard.Best.Value; !(math.Abs(now-then) <= restoreSlack*(1+math.Abs(then))) {
		return fmt.Errorf("the checkpoint is for another objective: at its best point h was %v, and is now %v", then, now)
	}
	return r.planner.RestoreMetric()
}
