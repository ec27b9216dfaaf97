package newton

import (
	"cmp"
	"math"

	"github.com/mudag-go/mudag/internal/simd"
)

// AssumedCondition turns a scaled gradient into an estimate where nothing is known of
// the least curvature. It is right unless the scaled condition number is larger still.
const AssumedCondition = 1e8

// solveByProducts solves an l1 subproblem without a Hessian, by conjugate gradients on one
// face after another. It reports whether what is left is too little to spoil a certificate.
func (l *Local) solveByProducts(goal Goal) bool {
	const mostFaces, mostTries, shortening = 4, 12, 4
	for range mostFaces {
		isExact := l.conjugate(goal)
		before, length, isClipped := l.modelChange(l.step, l.slope), 1.0, false
		for try := 0; ; try, length = try+1, length/shortening {
			for j, sign := range l.signs {
				if l.direction[j] = l.step[j] + length*l.trial[j]; (l.x[j]+l.direction[j])*sign < 0 {
					l.direction[j], isClipped = -l.x[j], true
				}
			}
			isClipped = l.Group.Decide(isClipped)
			l.multiply(l.image, l.direction)
			if simd.AddScaled(l.image, 1, l.g); l.Group.Decide(l.modelChange(l.direction, l.image) < before) {
				break
			}
			if try == mostTries || !isClipped || l.isCut {
				return isExact && !isClipped
			}
		}
		copy(l.step, l.direction)
		if copy(l.slope, l.image); !isClipped || l.isCut {
			return isExact
		}
	}
	return false
}

func (l *Local) multiply(dst, v []float64) {
	l.Group.Settle(v)
	l.rows.v = v
	l.pool.multiply(&l.rows, dst, l.unit(), l.Mu, l.penalisedColumns())
}

// Scale stands for the curvature at a place in the working set, where there is no Hessian.
// The whole diagonal is worse than none for text, where the ridge makes most columns
// alike; a share of it still evens out the units.
func (l *Local) Scale(place int) float64 {
	share := 0.15
	if l.isSteepest() && l.Model.Family.Bend() != nil {
		share /= 8 // the loss is about to flatten
	}
	scale := share * l.unit() * l.diagonal[place]
	if place < l.penalisedColumns() {
		scale += l.Mu
	}
	return cmp.Or(scale, 1)
}

// conjugate sets trial to a further step on the face that x + δ lies on or would enter.
func (l *Local) conjugate(goal Goal) (isExact bool) {
	const mostIterations, lookEvery = 300, 32
	s := &l.subproblem
	for j := range l.Columns {
		s.signs[j], s.inverse[j] = 0, 1/l.Scale(j)
		if j < l.penalisedColumns() {
			if s.signs[j] = l.signOf(j); s.signs[j] == 0 && math.Abs(s.slope[j]) > l.L1 {
				s.signs[j] = -math.Copysign(1, s.slope[j])
			} else if s.signs[j] == 0 {
				s.inverse[j] = 0
			}
		}
		s.residual[j] = -s.slope[j] - l.L1*s.signs[j]
	}
	clear(s.trial)
	clear(s.direction)
	size, enough := math.Inf(1), 0.0
	for iteration := range mostIterations {
		before := size
		copy(s.scaled, s.residual)
		simd.Active.Multiply(s.scaled, s.inverse)
		if size = simd.Dot(s.scaled, s.residual); iteration == 0 {
			enough = goal.Reduction * size
		}
		left := l.leftOver()
		l.Group.SettleEach(&size, &enough, &left)
		// A few more iterations are cheaper than another step, unless the face is wrong.
		if isExact = left <= goal.Tolerance; (isExact && iteration > 0) || !(size > 0) ||
			(size <= enough && (left*goal.Reduction > goal.Tolerance || l.leavesFace())) {
			break
		}
		if (iteration+1)%lookEvery == 0 {
			if l.isCut = !l.IsCommitted && l.engine.IsCancelled(); l.isCut || l.leavesFace() {
				break
			}
		}
		simd.Combine(s.direction, 0, 1, len(s.direction), simd.Term{Scale: 1, Data: s.scaled}, simd.Term{Scale: size / before, Data: s.direction})
		l.multiply(s.image, s.direction)
		l.spending += l.Work.Pass
		length := l.Group.Settled(size / simd.Dot(s.direction, s.image))
		if !(length > 0 && simd.IsFinite(length)) {
			break
		}
		simd.AddScaled(s.trial, length, s.direction)
		simd.AddScaled(s.residual, -length, s.image)
	}
	return isExact
}

func (l *Local) leavesFace() bool {
	j := 0
	for j < len(l.signs) && !((l.x[j]+l.step[j]+l.trial[j])*l.signs[j] < 0) {
		j++
	}
	return l.Group.Decide(j < len(l.signs))
}

// leftOver is about what the residual would add to a bound on h − h*.
func (l *Local) leftOver() float64 {
	penalised := l.penalisedColumns()
	if l.IsUnpenalised() {
		penalised = 0
	}
	var free, squares, largest float64
	for j := penalised; j < len(l.residual); j++ {
		free += l.residual[j] * l.residual[j] * l.inverse[j]
	}
	switch {
	case l.IsUnpenalised():
		return AssumedCondition * free
	case l.L1 == 0:
		return free + simd.Dot(l.residual[:penalised], l.residual)/(2*l.Mu)
	}
	for j, r := range l.residual[:penalised] {
		if l.inverse[j] > 0 {
			squares, largest = squares+r*r, max(largest, math.Abs(r))
		}
	}
	if squares == 0 {
		return free
	}
	return free + min(squares/(2*l.Mu), 2*largest/l.L1*(l.Value-l.Loss.Floor))
}
