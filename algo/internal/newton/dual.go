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
	// Runaways counts the rows for which Newton's slope was out of reach. They keep their own.
	Runaways float64
	// IsFactored says that θ comes from a factor, so that Flat can find what rounding hides.
	IsFactored bool
	// Pull is Aᵀθ. With an intercept, Lever is Aᵀc for the curvatures c at y.
	Pull, Lever []float64
}

type probeKind int

const (
	probeValue probeKind = iota
	probeDual
	probeNoise
	probeRunaways
	probeFlat
)

// A probe looks at a point without moving there.
type probe struct {
	local *Local
	kind  probeKind
	point []float64
	// withStep takes θ from the model at the end of Newton's step, and not from the loss at the point.
	withStep     bool
	sums, noises []float64
}

const (
	sumRowGap = sumLoss + 1 + iota
	sumRunaways
	sumPull
)

// HalfReach is how far a row's slope in a Dual may lie from the loss's own, in units of
// its curvature. As much again is left for cancelling the intercept's slope.
func (l *Local) HalfReach() float64 {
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
	return l.search.values[sumLoss] + l.penalty(y)
}

// DualAt takes θ from the slopes at y. With the step, y must be Target, and θ is what the
// model expects there. The step then cancels Aᵀθ, whatever weights the Hessian had.
func (l *Local) DualAt(y []float64, withStep bool) Dual {
	p, size := &l.probe, sumPull+l.Dim
	if l.Model.Intercept {
		size += l.Dim
	}
	p.point, p.withStep, p.sums = y, withStep && !l.isSearched, p.sums[:size]
	l.look(probeDual, p.sums)
	return Dual{
		Value: p.sums[sumLoss] + l.penalty(y), RowGap: p.sums[sumRowGap], Runaways: p.sums[sumRunaways], IsFactored: p.withStep && l.usesFactor(),
		Pull: p.sums[sumPull:][:l.Dim], Lever: p.sums[sumPull+l.Dim:],
	}
}

// Noise returns, for each column, the mean square of the terms in the last Dual's Pull.
func (l *Local) Noise() []float64 {
	l.look(probeNoise, l.probe.noises)
	return l.probe.noises
}

// MostNoise is a guess from above at Noise, which takes no pass.
func (l *Local) MostNoise() []float64 {
	const safety = 1e4
	simd.Scale(l.probe.noises, safety*l.Model.Family.MaxCurvature()*(l.Value-l.Loss.Floor), l.Squares)
	return l.probe.noises
}

// DropRunaways leaves the last Dual's runaway rows out of the model. Their θ is then 0,
// and their gap all that they have left to lose.
func (l *Local) DropRunaways() {
	if l.dropped == nil {
		l.marks = append(l.marks[:0], make([]bool, len(l.margins))...)
		l.dropped = l.marks
	}
	l.look(probeRunaways, l.search.values[:1])
	l.At(l.X, Exact)
}

// KeepAllRows undoes DropRunaways.
func (l *Local) KeepAllRows() {
	if l.dropped != nil {
		l.dropped = nil
		l.At(l.X, Exact)
	}
}

func (p *probe) visit(w *worker, sums []float64, from, to int) {
	l, f, n := p.local, p.local.Model.Family, to-from
	margins, minusTargets := w.margins[:simd.Pad(n)], l.minusTargets[from:simd.Pad(to)]
	clear(margins[n:])
	l.a.Mul(margins[:n], p.point, from, to, &w.Scratch)
	if p.kind <= probeDual {
		sums[sumLoss] += f.Sum(&w.Kernels, margins, minusTargets)
	}
	if p.kind == probeValue {
		return
	}
	slopes, curvatures := l.slopesOf(w, w.slopes, margins, from), w.curvatures[:len(margins)]
	f.Curvatures(curvatures, slopes, minusTargets)
	l.clearDropped(curvatures, from)
	duals, moves := slopes[:n], w.moves[:n]
	var gap, runaways float64
	if clear(moves); p.withStep {
		simd.Active.Multiply(l.movesOf(w, from, to)[:n], l.rows.weights[from:to])
		duals = l.slopesOf(w, w.duals, l.margins[from:simd.Pad(to)], from)[:n]
		simd.AddScaled(duals, 1, moves)
		reach := l.HalfReach()
		for i, dual := range duals {
			if apart := dual - slopes[i]; math.Abs(apart) < reach*curvatures[i] {
				gap += apart * apart / curvatures[i]
			} else if apart != 0 {
				duals[i], moves[i], runaways = slopes[i], 0, runaways+1
				if p.kind == probeRunaways {
					l.dropped[from+i] = true
				}
			}
		}
	}
	switch p.kind {
	case probeDual:
		for i := 0; l.dropped != nil && i < n; i++ {
			if l.dropped[from+i] {
				gap += f.Value(margins[i], -minusTargets[i]) - f.Floor()
			}
		}
		sums[sumRowGap], sums[sumRunaways] = sums[sumRowGap]+gap, sums[sumRunaways]+runaways
		l.a.AddTransposed(sums[sumPull:][:l.Dim], duals, from, to, &w.Scratch)
		if l.Model.Intercept {
			l.a.AddTransposed(sums[sumPull+l.Dim:], curvatures[:n], from, to, &w.Scratch)
		}
	case probeFlat:
		l.sumFlat(w, sums, duals, curvatures, from)
	case probeNoise:
		// A row that is fitted exactly still feels the rounding of the others.
		usual := (l.Value - f.Floor()) / f.MaxCurvature()
		for i, dual := range duals {
			moves[i] = dual*dual + moves[i]*moves[i] + usual*curvatures[i]*curvatures[i]
		}
		l.a.AddSquares(sums, moves, from, to, &w.Scratch)
	}
}
