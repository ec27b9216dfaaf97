// Package descent takes Newton's steps on exact sums, and between them stretches of
// gossip steps in the Hessian's metric.
package descent

import (
	"math"
	"slices"

	"github.com/mudag-go/mudag/algo/internal/certify"
	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/newton"
	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/internal/simd"
)

// Descent decides how far each Newton step goes, when the curvature is renewed and
// when a stopping test is worth its cost. It moves only to points where h is lower.
type Descent struct {
	*newton.Local
	// Gap is from the last stopping test. It describes X if the Descent HasArrived.
	Gap        certify.Gap
	HasArrived bool
	// HasFollowedFlat says that some gain lay where the Hessian could not see it.
	HasFollowedFlat bool

	engine    *engine.Engine
	tolerance float64
	aim       newton.Aim
	from      []float64

	// gain is what the step under way promises, and ratio that over the promise before.
	gain, ratio float64
	// trusts says that the last step did as promised, so that this one needs no search.
	trusts bool
	// isFresh says that the curvature is X's own, and isRough that it is from a small sample.
	isFresh, isRough bool
	// idle counts the steps since h fell, or the promise halved its least.
	idle      int
	leastGain float64
	// atZero is h at 0, to which a worse start retreats.
	atZero float64
}

// Outcome is what Aim finds.
type Outcome int

// The outcomes.
const (
	GoOn Outcome = iota
	// Arrived means that X has moved to within the tolerance, or as near as rounding in the
	// caller's coordinates allows.
	Arrived
	// AtRest means that no step helps.
	AtRest
	// Separated means that there is no optimum.
	Separated
	Cut
)

// New returns a Descent that must yet Begin or be restored. A negative tolerance turns its test off.
func New(l *newton.Local, e *engine.Engine, tolerance float64) *Descent {
	return &Descent{
		Local: l, Gap: certify.Gap{Bound: math.Inf(1)}, engine: e, tolerance: tolerance, from: simd.Floats(l.Dim),
		ratio: 1, leastGain: math.Inf(1), atZero: math.Inf(1),
	}
}

// Begin starts from x. It reports false if the context cut that short.
func (d *Descent) Begin(x []float64) bool {
	if slices.ContainsFunc(x, func(v float64) bool { return v != 0 }) {
		d.atZero = d.ValueAt(d.from)
	}
	if !d.Loss.Vouched {
		d.Caution = 1
	}
	d.at(x, newton.Rough)
	d.trusts = d.isParabola()
	return !d.IsCut()
}

func (d *Descent) isParabola() bool { return d.Model.Family.Bend() == nil }

// keep, as an effort, is to make no new Hessian.
const keep newton.Effort = -1

func (d *Descent) at(x []float64, effort newton.Effort) {
	if effort == keep {
		d.Keep(x)
	} else {
		d.At(x, effort)
	}
	d.isRough = effort == newton.Rough && d.IsSampled
	d.isFresh = slices.Equal(d.X, d.BuiltAt)
}

func (d *Descent) goal() newton.Goal {
	const loosest, tightest, stricter = 0.03, 1e-3, 30
	goal := newton.Goal{Reduction: loosest, Tolerance: 0.8 * d.tolerance}
	if d.L1 > 0 && simd.IsFinite(d.Gap.Bound) {
		// A test has failed, so columns off the face add to the gap. Steps that stop as early again would crawl.
		goal.Tolerance /= stricter
	}
	if d.trusts {
		goal.Reduction = max(tightest, min(loosest, d.ratio))
	}
	return goal
}

// Aim finds the next step, and tests its end if that may pass. The test is charged to its own account.
func (d *Descent) Aim(testCost *engine.Cost) Outcome {
	const patience = 3
	d.HasArrived, d.IsCommitted = false, false
	if d.Separates && d.tolerance > 0 {
		return Separated
	}
	if d.Value > d.atZero {
		// Far out a loss may have no curvature to go by.
		clear(d.from)
		d.at(d.from, newton.Rough)
	}
	goal := d.goal()
	if d.aim = d.Local.Aim(goal); d.aim.IsCut {
		return Cut
	}
	d.IsCommitted = true
	const slow = 0.5
	if d.idle > 0 || (d.aim.Gain > slow*d.gain && d.gain > 0) {
		if gain := d.FollowFlat(); gain > d.aim.Gain {
			d.aim.Gain, d.trusts, d.HasFollowedFlat = d.aim.Gain+gain, false, true
		}
	}
	if d.ratio = 1; d.gain > 0 {
		d.ratio = min(1, d.aim.Gain/d.gain)
	}
	d.gain = d.aim.Gain
	if d.tolerance < 0 {
		return GoOn
	}
	if d.idle > 0 || (d.aim.IsExact && !d.isRough && d.expected() <= d.tolerance) {
		steps := d.engine.Account
		d.engine.Account = testCost
		gap, isStale := certify.AtTarget(d.Local, goal, d.tolerance)
		d.Gap, d.engine.Account = gap, steps
		if gap.Bound <= d.tolerance || (gap.Rounding > d.tolerance/2 && gap.Bound-gap.Rounding <= d.tolerance) {
			copy(d.X, d.Target)
			d.Value, d.HasArrived = gap.Value, true
			return Arrived
		}
		if isStale {
			d.aim, d.isFresh = d.Local.Aim(goal), true
		}
	}
	if d.idle < patience {
		return GoOn
	}
	if d.Insists || d.HasHessian() {
		return AtRest
	}
	d.Insists, d.idle, d.gain = true, 0, 0
	d.at(d.X, newton.Exact)
	return d.Aim(testCost)
}

// expected guesses what a test at the step's end would find. Newton's steps square the
// error. An older Hessian shrinks it at a steady rate, and a sample makes a poor dual point.
func (d *Descent) expected() float64 {
	switch {
	case d.isParabola() || d.aim.IsSearched:
		return 0
	case d.IsSampled:
		return 2 * d.gain
	case d.isFresh && !d.IsUnpenalised():
		return d.gain * d.ratio * math.Sqrt(d.ratio) / 5
	}
	return d.gain * min(1, 2*d.ratio)
}

// isSettled reports whether the curvature has come to change slowly.
func (d *Descent) isSettled() bool {
	const littleLeft = 0.005
	return d.IsComplete && d.Caution == 0 && d.gain > 0 && (d.aim.IsSearched || (d.trusts && d.gain < littleLeft*(d.Value-d.Loss.Floor)))
}

// Move takes the step that Aim found.
func (d *Descent) Move() {
	const short, long, raise, leastCaution = 0.1, 0.7, 100, 1e-6
	length, caution := 1.0, d.Caution
	if !d.trusts && !d.aim.IsSearched {
		length = d.Search(d.gain)
	}
	switch {
	case d.isParabola() || (length == 0 && d.gain <= d.noise()):
	case length < short:
		d.Caution = max(leastCaution*raise, min(1, d.Caution*raise))
	case length > long && d.Caution < leastCaution*raise:
		d.Caution = 0
	case length > long:
		d.Caution /= raise
	}
	effort := d.nextEffort(length)
	if caution > 0 {
		effort = newton.Exact
	}
	if d.Land(d.Target, length, effort); d.Caution > caution && d.idle > 1 {
		d.idle-- // the more cautious step is yet to be tried
	}
}

// nextEffort says what curvature the point after a step of that length needs.
func (d *Descent) nextEffort(length float64) newton.Effort {
	const short, near, muchLeft, fast = 0.3, 0.2, 1e-3, 0.1
	switch next := d.gain * min(d.ratio, 0.3); {
	case length < short && d.IsSampled && !d.isRough:
		return newton.Exact
	case length >= short && d.isRough && next > muchLeft*(d.Value-d.Loss.Floor):
		return newton.Rough
	case !d.isRough && !d.aim.IsSearched && math.Abs(length-1) < near && d.ratio < fast:
		return keep
	}
	return newton.Fine
}

func (d *Descent) effortAfterGossip() newton.Effort {
	if !d.isRough && !d.aim.IsSearched {
		return keep
	}
	return newton.Fine
}

func (d *Descent) noise() float64 { return problem.ValueNoise * math.Abs(d.Value) }

// Land ends a step of that length at y, unless h is higher there. It returns the share
// of the promise that was kept.
func (d *Descent) Land(y []float64, length float64, effort newton.Effort) (kept float64) {
	before, noise := d.Value, d.noise()
	copy(d.from, d.X)
	d.Spent, d.aim.Work = d.Spent+d.aim.Work, 0
	d.IsCommitted = false // a Hessian that is cut short here is made again on resuming
	d.at(y, effort)
	fall := before - d.Value
	if kept = fall / d.gain; !(fall >= -noise) {
		d.at(d.from, newton.Exact)
	}
	const least, most = 0.7, 1.25
	d.trusts = fall >= -noise && length > 0 && ((least < kept && kept < most) || d.gain <= noise)
	if d.idle++; fall > noise || d.gain < d.leastGain/2 {
		d.idle = 0
	}
	d.leastGain = min(d.leastGain, max(d.gain, 0))
	return kept
}

// Bind lists what a checkpoint holds.
func (d *Descent) Bind(b *checkpoint.Binder) {
	d.Local.Bind(b)
	b.Float("descent.bound", &d.Gap.Bound)
	b.Float("descent.gain", &d.gain)
	b.Float("descent.ratio", &d.ratio)
	b.Float("descent.work", &d.aim.Work)
	b.Float("descent.least_gain", &d.leastGain)
	b.Float("descent.at_zero", &d.atZero)
	b.Bool("descent.arrived", &d.HasArrived)
	b.Bool("descent.searched", &d.aim.IsSearched)
	b.Bool("descent.flat", &d.HasFollowedFlat)
	b.Bool("descent.trusts", &d.trusts)
	b.Bool("descent.fresh", &d.isFresh)
	b.Bool("descent.rough", &d.isRough)
	b.Int("descent.idle", &d.idle)
}
