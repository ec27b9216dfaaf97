package descent

import (
	"math"

	"github.com/mudag-go/mudag/algo/internal/newton"
)

// Follow is Begin for a problem that differs a little from one whose answer was last, where
// h now has lastValue. The way from there to the guess counts as a step that kept its promise.
// It keeps the curvature unless told to renew it, and reports false if the context cut it short.
func (d *Descent) Follow(guess, last []float64, lastValue float64, renew bool) bool {
	d.Gap.Bound, d.HasArrived, d.HasFollowedFlat, d.IsCommitted = math.Inf(1), false, false, false
	d.ratio, d.idle, d.leastGain, d.trusts = 1, 0, math.Inf(1), true
	effort := keep
	if renew {
		// A sample makes a poor dual point, and this Hessian serves many.
		effort = newton.Exact
	}
	if renew && !d.Loss.Vouched {
		d.Caution = 1
	}
	if d.at(guess, effort); !(d.Value <= lastValue+d.noise()) {
		d.at(last, effort)
	}
	if d.gain = lastValue - d.Value; d.gain <= d.noise() {
		d.gain, d.trusts = 0, d.isParabola()
	}
	return !d.IsCut()
}

// Polish takes an answer to its last digits, where h is too flat for a search to show a gain.
func (d *Descent) Polish() {
	const steps = 2
	d.Caution = 0
	d.at(d.X, newton.Exact)
	for range steps {
		d.Local.Aim(d.goal())
		d.Land(d.Target, 1, newton.Exact)
	}
}
