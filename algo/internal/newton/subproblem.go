package newton

import (
	"cmp"
	"math"

	"github.com/mudag-go/mudag/internal/simd"
)

// A subproblem is to find the step δ on the working set that minimises
//
//	g·δ + δᵀHδ/2 + γ‖x + δ‖₁
type subproblem struct {
	x, g, step []float64
	// slope is g + Hδ. Where γ > 0, signs holds those of x + δ on the present face.
	slope, signs []float64
	// The rest is scratch space.
	direction, residual, scaled, inverse, image, trial []float64
	face                                               []int32
}

func newSubproblem(dim int) subproblem {
	v := func() []float64 { return simd.Floats(dim) }
	return subproblem{v(), v(), v(), v(), v(), v(), v(), v(), v(), v(), v(), make([]int32, 0, dim)}
}

// Goal tells conjugate gradients when to stop.
type Goal struct {
	// Reduction is by how much the residual's squared norm should fall.
	Reduction float64
	// A residual is small enough if it would add no more than Tolerance to a bound on h − h*.
	Tolerance float64
}

// Aim is what a step promises.
type Aim struct {
	// Gain is by how much the model says that h will fall. It is NaN if there is no step.
	Gain float64
	// IsExact says that the step solves the model as well as a certificate needs.
	IsExact bool
	// IsSearched says that the step was found on h itself, and not on a model.
	IsSearched bool
	// Work is what it took for want of a Hessian.
	Work float64
	// IsCut says that the context ended, and that nothing else holds.
	IsCut bool
}

// Aim finds Newton's step from X, and sets Target.
func (l *Local) Aim(goal Goal) Aim {
	s, order := &l.subproblem, len(l.Columns)
	for _, v := range [...]*[]float64{&s.x, &s.g, &s.step, &s.slope, &s.signs, &s.direction, &s.residual, &s.scaled, &s.inverse, &s.image, &s.trial} {
		*v = (*v)[:order]
	}
	simd.Active.Gather(s.x, l.X, l.Columns)
	simd.Active.Gather(s.g, l.Gradient, l.Columns)
	clear(s.step)
	copy(s.slope, s.g)
	aim := Aim{IsExact: l.IsComplete}
	l.spending = 0
	switch {
	case l.isCut:
	case !l.usesFactor() && l.L1 == 0:
		aim = l.solveBySecants(goal)
	case !l.usesFactor():
		aim.IsExact = l.solveByProducts(goal) && l.IsComplete
	case l.L1 > 0:
		l.solveByFaces()
		l.noteCut()
	default:
		l.solveWhole()
	}
	l.Centre(s.step)
	l.Group.Settle(s.step)
	l.Lengthen(1)
	if aim.IsCut = l.isCut; !aim.IsSearched {
		aim.Gain, aim.Work = -l.modelChange(s.step, s.slope), l.spending
	}
	l.Group.SettleEach(&aim.Gain)
	l.isSearched = aim.IsSearched
	return aim
}

func (l *Local) solveWhole() {
	if l.Group.Decide(!l.isFactored) {
		l.factorise(nil)
		l.noteCut()
	}
	if l.isFactored = l.isFactored && !l.isCut; l.isFactored {
		simd.Scale(l.step, -1, l.g)
		l.factor.Solve(l.step)
		clear(l.slope)
	}
}

// modelChange is the subproblem's objective, less that at δ = 0.
func (l *Local) modelChange(step, slope []float64) float64 {
	change := (simd.Dot(l.g, step) + simd.Dot(slope, step)) / 2
	for j := 0; l.L1 > 0 && j < l.penalisedColumns(); j++ {
		if x := l.x[j]; x*(x+step[j]) > 0 {
			change += l.L1 * math.Copysign(1, x) * step[j] // x's own size would round a small step away
		} else {
			change += l.L1 * (math.Abs(x+step[j]) - math.Abs(x))
		}
	}
	return change
}

// factorise factors the Hessian on some of the working set, or on all for nil. It is not collective.
func (l *Local) factorise(index []int32) bool {
	const leastPivot = 1e-12
	ok := l.factor.Compute(l.context(), &l.hessian, index, leastPivot)
	l.isFactored = ok && index == nil
	return ok
}

// signOf is that of a coordinate's penalty: 0 for the intercept, and at zero.
func (l *Local) signOf(j int) float64 {
	if y := l.x[j] + l.step[j]; y != 0 && j < l.penalisedColumns() {
		return math.Copysign(1, y)
	}
	return 0
}

// solveByFaces is an active-set method. Sweeps of coordinate descent bring columns
// in, many at a time, but stall where columns are collinear. An exact solve on the
// present signs does not, and is cut short where a weight reaches zero.
func (l *Local) solveByFaces() {
	const mostSweeps, mostRounds = 40, 100
	h := l.hessian.RawMatrix()
	for i := range h.Rows {
		for j := range i {
			h.Data[i*h.Stride+j] = h.Data[j*h.Stride+i]
		}
	}
	// A sweep costs less than taking one column out of the factor.
	for sweep, hasChanged := 0, true; sweep < mostSweeps && hasChanged; sweep++ {
		hasChanged = false
		for j := range l.step {
			sign := l.signOf(j)
			l.descend(j)
			hasChanged = hasChanged || l.signOf(j) != sign
		}
	}
	for round, isFactored := 0, false; round < mostRounds; round++ {
		if !isFactored && !l.factorFace() {
			return
		}
		l.solveFace()
		for j := range l.slope {
			l.slope[j] = l.g[j] + simd.Dot(l.step, l.hessian.RawRowView(j))
		}
		hasGrown := false
		isFactored = true
		for j := range l.penalisedColumns() {
			// The margin keeps a copy of a column in the face from coming in by rounding.
			if l.signs[j] == 0 && math.Abs(l.slope[j]) > l.L1*(1+1e-12) {
				if l.descend(j); l.signOf(j) != 0 {
					hasGrown, isFactored = true, isFactored && l.factor.Append(&l.hessian, int32(j))
				}
			}
		}
		if !hasGrown {
			return
		}
	}
}

// descend minimises over one coordinate.
func (l *Local) descend(j int) {
	row := l.hessian.RawRowView(j)
	curvature, weight := cmp.Or(row[j], 1), l.L1
	if j >= l.penalisedColumns() {
		weight = 0
	}
	pull, step := curvature*(l.x[j]+l.step[j])-l.slope[j], -l.x[j]
	isIdle := row[j] == 0 && math.Abs(l.slope[j]) < weight // as an empty column is; it goes to zero at once
	if (math.Abs(pull) > weight && !isIdle) || weight == 0 {
		step = l.step[j] - (l.slope[j]+math.Copysign(weight, pull))/curvature
	}
	if step != l.step[j] {
		simd.AddScaled(l.slope, step-l.step[j], row)
		l.step[j] = step
	}
}

func (l *Local) factorFace() bool {
	l.face = l.face[:0]
	for j := range l.step {
		if l.signOf(j) != 0 || j >= l.penalisedColumns() {
			l.face = append(l.face, int32(j))
		}
	}
	return l.factorise(l.face)
}

// solveFace moves to the best point of the factor's face, and leaves its signs.
func (l *Local) solveFace() {
	for j := range l.signs {
		l.signs[j] = l.signOf(j)
		l.residual[j] = -l.slope[j] - l.L1*l.signs[j]
	}
	for {
		index := l.factor.Index
		direction, length, blocker := l.direction[:len(index)], 1.0, -1
		simd.Active.Gather(direction, l.residual, index)
		l.factor.Solve(direction)
		for place, j := range index {
			if towards := -direction[place] * l.signs[j]; towards > 0 {
				if room := max(0, (l.x[j]+l.step[j])*l.signs[j]); room <= length*towards {
					length, blocker = room/towards, place
				}
			}
		}
		simd.Active.Scatter(l.step, direction, index, length)
		if blocker < 0 {
			return
		}
		j := index[blocker]
		l.step[j], l.signs[j] = -l.x[j], 0
		l.factor.Remove(blocker)
		simd.Scale(l.residual, 1-length, l.residual)
	}
}
