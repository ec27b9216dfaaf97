package algo

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/certify"
	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/descent"
	"github.com/mudag-go/mudag/algo/internal/guard"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/internal/newton"
	"github.com/mudag-go/mudag/algo/internal/plan"
	"github.com/mudag-go/mudag/internal/memory"
	"github.com/mudag-go/mudag/internal/simd"
)

// A newtonRun takes Newton steps on exact sums. With a gossip method, stretches of
// that method's steps take over wherever the curvature holds still.
type newtonRun struct {
	setting
	descent *descent.Descent
	// stretch is nil for Newton's method alone.
	stretch    *descent.Stretch
	exactSteps int
	// point and states are what the caller is shown. Few callers ask for the states.
	point  []float64
	states *mat.Dense
}

// newNewtonRun takes a checkpoint's values, or nil.
func newNewtonRun(s setting, saved map[string]string) (run, error) {
	v, e := s.survey, s.engine
	if err := v.Group.Agree(memory.CheckVectors(v.Dim)); err != nil {
		return nil, err
	}
	e.SumRounds = v.SumRounds()
	if err := v.Sketch(e); err != nil {
		return nil, err
	}
	data, err := v.Data(e)
	if err != nil {
		return nil, err
	}
	work := v.Model.Whole.Work
	if saved != nil {
		bindWork(&checkpoint.Binder{Values: saved, Loads: true}, &work)
	}
	r := &newtonRun{setting: s, descent: descent.New(newton.NewLocal(data, e, work), e, s.given.Tolerance), point: make([]float64, v.Dim)}
	if !s.kind.Gossips() {
		return r, nil
	}
	if !descent.Affords(e, r.descent.Room()) {
		if saved == nil {
			s.record(fmt.Sprintf("%d agents cannot each keep %d weights in a few gigabytes, so all steps are Newton's", v.AllAgents(), r.descent.Room()))
		}
		return r, nil
	}
	if err := v.Group.Agree(memory.CheckStretch(e.Agents, r.descent.Room())); err != nil {
		return nil, err
	}
	r.stretch, err = descent.NewStretch(r.descent, e, s.kind, plan.MixingInHessian(v.Network, s.kind, s.given.Mixer))
	return r, err
}

func (r *newtonRun) begin() error {
	d, x := r.descent, r.point
	copy(x, r.given.Start)
	switch given := len(r.given.Start); {
	case given == len(x):
		d.Inward(x)
	case r.given.Start != nil && given == len(x)-1:
		plan.FitIntercept(x, func() float64 { return d.InterceptSlope(x) })
	}
	d.Centre(x)
	r.engine.Account = &r.cost // these sums are the first step's
	switch isWhole := d.Begin(x); {
	case !simd.IsFinite(d.Value):
		return plan.ErrStart
	case !isWhole:
		return context.Canceled
	}
	return nil
}

func (r *newtonRun) step() bool {
	d := r.descent
	if r.engine.Account = &r.cost; r.stretch.IsUnderWay() {
		r.stretch.Step()
		r.steps++
		return true
	}
	switch cost := r.cost; d.Aim(&r.stoppingCost) {
	case descent.Cut:
		r.cost = cost
		return false
	case descent.AtRest:
		r.stop(StepLimit, atRest+r.explainRest())
		return true
	case descent.Separated:
		r.stop(Diverged, certify.ErrSeparable.Error())
		return true
	case descent.Arrived:
		r.arrive(d.Gap)
	case descent.GoOn:
		if r.stretch == nil || !r.stretch.Begin() {
			d.Move()
		}
	}
	r.steps++
	r.exactSteps++
	return true
}

func (r *newtonRun) explainRest() string {
	d := r.descent
	if far := d.Farthest(); far.Spread > 0 && !d.Model.Intercept {
		return d.Blame(far.Column)
	}
	if flat := d.Flat(); flat.Column >= 0 && (flat.Gain > r.given.Tolerance || d.HasFollowedFlat) {
		return d.BlameFlat(flat.Column)
	}
	return "loosen the tolerance or rescale the data"
}

func (r *newtonRun) arrive(gap certify.Gap) {
	switch {
	case gap.Bound <= r.given.Tolerance:
		r.stop(Converged, "")
	case gap.Column >= 0:
		r.stop(StepLimit, atRest+r.descent.Blame(gap.Column))
	default:
		r.stop(StepLimit, atRest+"the labels lie far from zero beside their spread; subtract their mean, or loosen the tolerance")
	}
}

func (r *newtonRun) conclude(reason string) {
	// Within a stretch the agents do not yet agree.
	if !r.stretch.IsUnderWay() && r.bound(r.descent.X) <= r.given.Tolerance {
		r.stop(Converged, "")
	} else {
		r.stopShort(reason)
	}
}

func (r *newtonRun) bound(inner []float64) float64 {
	if r.descent.HasArrived {
		return r.descent.Gap.Bound
	}
	return certify.Duality(r.descent.Local, inner, false, r.given.Tolerance).Bound
}

func (r *newtonRun) state() *mat.Dense {
	if r.states == nil {
		r.states = mat.NewDense(r.engine.Agents, r.survey.Dim, nil)
	}
	for agent := range r.engine.Agents {
		row := r.states.RawRowView(agent)
		if copy(row, r.descent.X); r.stretch.IsUnderWay() {
			r.stretch.Widen(row, r.stretch.State().RawRowView(agent))
			r.descent.Centre(row)
		}
		r.descent.Outward(row)
	}
	return r.states
}

func (r *newtonRun) innerBest() guard.Point {
	return guard.Point{X: r.descent.X, Value: r.descent.Value}
}

func (r *newtonRun) innerMean() guard.Point {
	if !r.stretch.IsUnderWay() {
		return r.innerBest()
	}
	x, spread := r.stretch.Mean()
	return guard.Point{X: x, Value: r.descent.ValueAt(x), Spread: spread}
}

func (r *newtonRun) outward(p guard.Point) guard.Point {
	copy(r.point, p.X)
	r.descent.Outward(r.point)
	p.X = r.point
	return p
}

func (r *newtonRun) best() guard.Point { return r.outward(r.innerBest()) }

func (r *newtonRun) mean() guard.Point { return r.outward(r.innerMean()) }

func (r *newtonRun) answer(result *Result) guard.Point {
	d, answer := r.descent, r.innerMean()
	if !(answer.Value <= d.Value) && (r.status == Cancelled || !simd.IsFinite(answer.Value)) {
		answer = r.innerBest()
	}
	result.Bound, result.Certified, result.ExactSteps = r.bound(answer.X), !d.IsUnpenalised(), r.exactSteps
	result.Plan = Plan{Method: Method(r.kind.Name), Precondition: Diagonal, StepSize: 1, Constants: plan.InHessian(r.survey.AllAgents()), GradientsPerStep: 1}
	if d.HasHessian() {
		result.Plan.Precondition = Full
	}
	if s := r.stretch; s != nil {
		result.Plan.Mixing, result.Plan.StepSize, result.Plan.Constants = s.Mixing, s.StepSize, s.Constants
		result.Advice = r.advice(float64(r.steps-r.exactSteps), d.Room(), r.cost.Gradients)
	}
	return r.outward(answer)
}

func (r *newtonRun) regroup() { r.stretch.Abandon() }

func (r *newtonRun) version() int { return checkpoint.Version }

func (r *newtonRun) bind(b *checkpoint.Binder) {
	b.Int("exact_steps", &r.exactSteps)
	bindWork(b, &r.descent.Work)
	if r.descent.Bind(b); r.stretch != nil {
		r.stretch.Bind(b)
	}
}

func bindWork(b *checkpoint.Binder, work *linear.Work) {
	b.Float("work.pass", &work.Pass)
	b.Float("work.gram", &work.Gram)
}

func (r *newtonRun) carried() []*mat.Dense { return r.stretch.Carried() }

func (r *newtonRun) restore() error {
	d := r.descent
	then := d.Value
	if !d.Restore() {
		return context.Canceled
	}
	if err := checkSameValue(d.Value, then); err != nil {
		return err
	}
	if d.Value = then; r.stretch != nil {
		return r.stretch.Restore()
	}
	return nil
}
