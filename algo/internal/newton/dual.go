package newton

import (
	"math"

	"github.com/mudag-go/mudag/internal/simd"
)

// Dual describes a point y and a dual point θ, which has a slope for each row. All
// sums are means over the rows. The slices hold until the next call on the Local.
type Dual struct {
	// Value is h(y).
	Value float64
	// RowGap bounds the rows' Fenchel–Young gaps between their margins at y and θ.
	RowGap float64
	// Runaways counts the margins for which Newton's slope was out of reach, and that could escape.
	// Their rows keep their own slopes.
	Runaways float64
	// IsFactored says that θ comes from a factor, so that Flat can find what rounding hides.
	IsFactored bool
	// IsFeasible says that θ adds up to 0 for each intercept. Pull is Aᵀθ.
	IsFeasible bool
	Pull       []float64
}

// halfReach is how far a row's slope in a Dual may lie from the loss's own, in units of
// its curvature. As much again is left for cancelling the intercept's slope.
func (l *Local) halfReach() float64 {
	if bend := l.Model.Family.Bend(); bend != nil {
		return bend.Reach() / 2
	}
	return math.Inf(1)
}

func (l *Local) look(kind probeKind, sums []float64) {
	l.probe.local, l.probe.kind = l, kind
	l.pool.sum(&l.probe, sums, l.a.PassWork())
	l.pool.share(sums, nil)
	simd.Scale(sums, l.unit(), sums)
}

// ValueAt returns h(y).
func (l *Local) ValueAt(y []float64) float64 {
	l.probe.point = y
	l.look(probeValue, l.search.values[:1])
	return l.Group.Settled(l.search.values[sumLoss] + l.penalty(y))
}

// DualAt takes θ from the slopes at y. With the step, y must be Target, and θ is what the
// model expects there. The step then cancels Aᵀθ, whatever weights the Hessian had.
func (l *Local) DualAt(y []float64, withStep bool) Dual {
	l.probe.point, l.probe.withStep, l.probe.isShifted = y, withStep && !l.isSearched, false
	dual := l.dual()
	if l.Model.Intercept {
		return l.cancelIntercepts(dual)
	}
	return dual
}

func (l *Local) dual() Dual {
	p := &l.probe
	l.look(probeDual, p.sums)
	return Dual{
		Value: l.Group.Settled(p.sums[sumLoss] + l.penalty(p.point)), RowGap: p.sums[sumRowGap], Runaways: p.sums[sumRunaways],
		IsFactored: p.withStep && l.usesFactor(), IsFeasible: p.sums[sumMisses] == 0, Pull: p.sums[sumPull:][:l.Dim],
	}
}

// InterceptSlope returns h's slope in the last coordinate of y.
func (l *Local) InterceptSlope(y []float64) float64 {
	l.probe.point, l.probe.withStep, l.probe.isShifted = y, false, false
	return l.dual().Pull[l.Dim-1]
}

// Noise returns, for each column, the mean square of the terms in the last Dual's Pull.
func (l *Local) Noise() []float64 {
	l.look(probeNoise, l.probe.noises)
	return l.probe.noises
}

// MostNoise is a guess from above at Noise, which takes no pass.
func (l *Local) MostNoise() []float64 {
	const safety = 1e4
	simd.Scale(l.probe.noises, safety*l.Model.Whole.Curvature*(l.Value-l.Loss.Floor), l.Squares)
	return l.probe.noises
}

// DropRunaways leaves the last Dual's runaway margins out of the model. Their θ is then 0,
// and their gap all that they have left to lose.
func (l *Local) DropRunaways() {
	if l.losses != &l.dropped {
		offsets := resized(l.dropped.Offsets, len(l.losses.MinusTargets))
		clear(offsets[copy(offsets, l.losses.Offsets):])
		l.dropped = *l.losses
		l.losses, l.dropped.Offsets = &l.dropped, offsets
	}
	l.look(probeRunaways, l.search.values[:1])
	l.At(l.X, Exact)
}

// KeepAllRows undoes DropRunaways.
func (l *Local) KeepAllRows() {
	if l.losses == &l.dropped {
		l.losses = &l.Data.losses
		l.At(l.X, Exact)
	}
}
