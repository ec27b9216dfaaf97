// Package certify bounds h − h* at a point. docs/mathematics.md derives the bounds.
package certify

import (
	"math"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/method"
	"github.com/mudag-go/mudag/algo/internal/monitor"
	"github.com/mudag-go/mudag/algo/internal/newton"
	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/internal/simd"
)

// Certifier owns the last bound, and the schedule of the tests.
type Certifier struct {
	*problem.Spec
	// Bound is from the last test. Unless Certified, it is an estimate.
	Bound     float64
	Certified bool

	engine    *engine.Engine
	tuning    *method.Tuning
	tolerance float64
	// scales is the best diagonal metric known, whatever the method runs in.
	scales *precondition.Metric
	// hessianWork is +Inf where no Hessian can be formed.
	hessianWork float64

	// data and local serve a linear model without a ridge, or with several intercepts.
	data  func(*engine.Engine) (*newton.Data, error)
	local *newton.Local

	// A failed test puts off the next, so that tests stay a small part of the run.
	due, hessianDue int
	// hessianRatio is the last Hessian bound over the descent at that time.
	hessianRatio float64

	gradient, other, slope, move, landing []float64
}

// New returns a Certifier for a tolerance.
func New(p *problem.Spec, e *engine.Engine, tuning *method.Tuning, scales *precondition.Metric, hessianWork, tolerance float64,
	data func(*engine.Engine) (*newton.Data, error),
) *Certifier {
	v := e.NewVector
	return &Certifier{
		Spec: p, engine: e, tuning: tuning, tolerance: tolerance, scales: scales, hessianWork: hessianWork, hessianRatio: 1, data: data,
		gradient: v(), other: v(), slope: v(), move: v(), landing: v(),
	}
}

// Try pays for a test only when the monitor expects it to pass. The run has seen
// no h below least.
func (c *Certifier) Try(step int, m *monitor.Monitor, least float64) bool {
	if !(m.Disagreement <= c.tolerance) || step < c.due {
		return false
	}
	expected := newton.AssumedCondition * m.Descent
	if c.Mu > 0 {
		expected = simd.Dot(m.Slope, m.Slope) / (2 * c.Mu)
	}
	c.Group.SettleEach(&expected)
	// A Hessian pays where the features' scales put the first bound far out of reach.
	const farOff = 1e4
	withHessian := c.hessianRatio*m.Descent <= c.tolerance && step >= c.hessianDue && simd.IsFinite(c.hessianWork) &&
		(c.Mu == 0 || expected > farOff*c.hessianRatio*m.Descent) && expected > c.tolerance
	if !(expected <= c.tolerance) && !withHessian && !c.isNearFloor(least) {
		return false
	}
	if c.Test(m.Mean, least, withHessian || c.Mu == 0) {
		return true
	}
	c.due = step + step/20
	if withHessian {
		c.hessianDue = step + step/8
		c.hessianRatio = max(1, min(c.Bound/m.Descent, 100*c.hessianRatio))
	}
	return false
}

// Insist tests agents that agree, by all means.
func (c *Certifier) Insist(m *monitor.Monitor, least float64) bool {
	return m.Disagreement <= c.tolerance && c.Test(m.Mean, least, true)
}

// AllowDearHessian is for a run's last resort, when a Hessian is worth more time
// and memory than usual.
func (c *Certifier) AllowDearHessian() {
	if c.Model != nil && c.Dim <= newton.LastResortDim {
		c.hessianWork = min(c.hessianWork, math.MaxFloat64)
	}
}

// isNearFloor reports whether h is so small as to be its own bound. Without a
// ridge that would rather be a sign that there is no optimum.
func (c *Certifier) isNearFloor(value float64) bool {
	return c.Mu > 0 && value-c.Loss.Floor-c.Penalty.Floor <= c.tolerance
}

// Test sets the least Bound that it can find at x, and reports whether that is
// within the tolerance.
func (c *Certifier) Test(x []float64, least float64, withHessian bool) bool {
	c.Bound, c.Certified = math.Inf(1), c.Mu > 0
	consider := func(bound float64) {
		if c.Group.SettleEach(&bound); bound < c.Bound && simd.IsFinite(bound) { // −Inf is an overflow, not a proof
			c.Bound = max(bound, 0)
		}
	}
	if c.Mu == 0 && c.SuitsNewton() && c.L1 > 0 {
		c.Certified = true
		consider(c.dualityGap(x, withHessian))
		return c.Bound <= c.tolerance
	}
	c.engine.Gradient(c.gradient, x)
	// What a Hessian promises rests on the loss's Reach, which one of the caller's own lacks.
	hasHessian := simd.IsFinite(c.hessianWork) && c.Loss.Vouched
	switch {
	case c.Mu > 0:
		consider(c.convexityBound(x))
	case !hasHessian || c.Regularizer != nil:
		consider(c.scaleFreeEstimate(x))
	}
	if c.Bound > c.tolerance && c.isNearFloor(least) {
		consider(c.engine.Objective(x) - c.Loss.Floor - c.Penalty.Floor)
	}
	if c.Bound > c.tolerance && withHessian && hasHessian {
		if c.Mu > 0 {
			consider(c.hessianBound(x))
		} else {
			consider(c.newtonEstimate(x))
		}
	}
	if c.Bound <= c.tolerance && !c.Certified {
		c.Bound += c.Group.Settled(c.gainWithoutCurvature(x))
		if c.Model != nil && c.hasFaintColumn() {
			c.Bound = math.Inf(1)
		}
	}
	return c.Bound <= c.tolerance
}

// hasFaintColumn finds one whose slope no estimate can see.
func (c *Certifier) hasFaintColumn() bool {
	data, err := c.data(c.engine)
	return err != nil || data.Farthest().IsFaint()
}

// localAt returns the Local, or nil if there can be none, and x in its coordinates.
func (c *Certifier) localAt(x []float64) (_ *newton.Local, inner []float64) {
	if c.local == nil {
		data, err := c.data(c.engine)
		if err != nil {
			return nil, nil
		}
		c.local = newton.NewLocal(data, c.engine, c.Model.Whole.Work)
	}
	copy(c.move, x)
	c.local.Inward(c.move)
	return c.local, c.move
}

// dualityGap takes its dual point from Newton's step at x, or else from the slopes there.
func (c *Certifier) dualityGap(x []float64, withStep bool) float64 {
	l, inner := c.localAt(x)
	if l == nil {
		return math.Inf(1)
	} else if !withStep {
		return Duality(l, inner, false, c.tolerance).Bound
	}
	l.At(inner, newton.Exact)
	if aim := l.Aim(newton.Goal{Tolerance: c.tolerance / 2}); aim.IsCut {
		return math.Inf(1)
	}
	gap := Duality(l, l.Target, true, c.tolerance)
	// A wild step makes both of its terms huge.
	return l.Value - (gap.Value - gap.Bound) + problem.ValueNoise*math.Abs(gap.Value)
}

// Separates reports whether every row's loss falls for ever along x, with nothing
// to penalise going further.
func (c *Certifier) Separates(x []float64) bool {
	m := c.Model
	if !c.MayLackOptimum() || c.tolerance < 0 {
		return false
	}
	c.engine.CountPass(1)
	return !c.Group.Any(!m.Losses.Escapes(m.Margins(x), 0))
}

// Bind lists what a checkpoint holds.
func (c *Certifier) Bind(b *checkpoint.Binder) {
	b.Float("certificate.bound", &c.Bound)
	b.Bool("certificate.certified", &c.Certified)
	b.Int("certificate.due", &c.due)
	b.Int("certificate.hessian_due", &c.hessianDue)
	b.Float("certificate.hessian_ratio", &c.hessianRatio)
	b.Float("certificate.hessian_work", &c.hessianWork)
}
