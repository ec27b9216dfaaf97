package certify

import (
	"math"

	"github.com/mudag-go/mudag/algo/internal/newton"
	"github.com/mudag-go/mudag/internal/simd"
)

// Gap is a bound on h − h* at a point, where h has the Value.
type Gap struct {
	Value, Bound float64
	// Rounding is the part of Bound that comes from a column far from zero, or with
	// Column −1 from such targets. No step can lessen it.
	Rounding float64
	Column   int
}

// Duality bounds h − h* at y by a duality gap. With the step, y is the Local's Target.
// The bound is a certificate if there is a ridge or an l1 term. Otherwise θ is feasible
// only as far as float64 can tell, and the bound is an estimate.
func Duality(l *newton.Local, y []float64, withStep bool, tolerance float64) Gap {
	gap, _ := duality(l, y, withStep, tolerance)
	return gap
}

// AtTarget is Duality with the step. Where nothing is penalised there may be no
// minimiser, only an infimum, and then no step stays in the dual domain. The rows that
// leave it can give up their loss and no more, so the others are tested alone. If that
// fails too, the Local has been renewed and must Aim again.
func AtTarget(l *newton.Local, goal newton.Goal, tolerance float64) (gap Gap, isStale bool) {
	const mostTries = 8
	gap, runaways := duality(l, l.Target, true, tolerance)
	for try := 0; try < mostTries && l.IsUnpenalised() && runaways && gap.Bound > tolerance; try++ {
		isStale = true
		l.DropRunaways()
		if aim := l.Aim(goal); !(aim.Gain <= tolerance) {
			break
		}
		gap, runaways = duality(l, l.Target, true, tolerance)
	}
	if gap.Bound > tolerance {
		l.KeepAllRows()
	}
	return gap, isStale
}

func duality(l *newton.Local, y []float64, withStep bool, tolerance float64) (gap Gap, hasRunaways bool) {
	dual := l.DualAt(y, withStep)
	gap = Gap{Value: dual.Value, Bound: math.Inf(1)}
	gap.Rounding, gap.Column = l.Rounding(y)
	consider := func(bound float64) {
		if bound += gap.Rounding; bound < gap.Bound && simd.IsFinite(bound+dual.Value) { // −Inf is an overflow, not a proof
			gap.Bound = max(bound, gap.Rounding)
		}
	}
	// With nothing penalised, a small loss that can escape is rather a sign that there is no optimum.
	if !l.MayLackOptimum() {
		consider(dual.Value - l.Loss.Floor)
	}
	if dual.IsFeasible {
		consider(columnsGap(l, y, dual, nil))
		if !l.Group.Decide(gap.Bound <= tolerance || !dual.IsFactored || !(columnsGap(l, y, dual, l.MostNoise()) <= tolerance)) {
			// Within rounding is no excuse between columns that differ by little more.
			consider(columnsGap(l, y, dual, l.Noise()) + l.Flat().Gain)
		}
	}
	l.Group.SettleEach(&gap.Bound, &gap.Rounding)
	return gap, dual.Runaways > 0
}

// columnsGap completes the gap with the penalties' share. Given the noise, a column's
// Pull is taken as right if it is so within the rounding of its own sum. That is exact
// for data that differs in its last few bits, and lets huge columns be certified.
func columnsGap(l *newton.Local, y []float64, dual newton.Dual, noise []float64) float64 {
	const rounding = 0x1p-45
	if noise != nil {
		for _, o := range l.Offsets {
			if o.IsFaint() && !l.Model.Intercept {
				clear(l.OfFeature(noise, o.Column))
			}
		}
	}
	sigma, gamma := l.Mu, l.L1
	// θ is feasible as it is with a ridge, and without one once it is scaled down by the excess.
	var withRidge, without, excess, estimate float64
	for j, pull := range dual.Pull[:l.Penalised] {
		if noise != nil {
			ideal, allowed := -sigma*y[j]-math.Copysign(gamma, y[j]), rounding*math.Sqrt(noise[j])
			if y[j] == 0 {
				ideal = max(-gamma, min(pull, gamma))
			}
			pull = max(pull-allowed, min(ideal, pull+allowed))
			dual.RowGap += math.Abs((pull - dual.Pull[j]) * y[j]) // what such a change of the data does to h
		}
		inside := max(-gamma, min(pull, gamma))
		beyond := pull - inside
		withRidge += gamma*math.Abs(y[j]) + inside*y[j] + (sigma*y[j]+beyond)*(sigma*y[j]+beyond)/(2*sigma)
		without += gamma*math.Abs(y[j]) + pull*y[j] + sigma*y[j]*y[j]/2
		if excess = max(excess, math.Abs(beyond)); l.IsUnpenalised() && !l.HasHessian() {
			estimate += newton.AssumedCondition * pull * pull / l.Scale(j)
		}
	}
	bound := math.Inf(1)
	switch share := excess / (gamma + excess); {
	case excess == 0:
		bound = dual.RowGap + without
	case gamma > 0:
		bound = (1-share)*(dual.RowGap+without) + share*(dual.Value-l.Loss.Floor)
	case l.IsUnpenalised() && !l.HasHessian():
		bound = dual.RowGap + estimate
	}
	if sigma > 0 && dual.RowGap+withRidge < bound {
		bound = dual.RowGap + withRidge
	}
	return bound
}
