package family

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/mudag-go/mudag/internal/isnil"
	"github.com/mudag-go/mudag/internal/simd"
)

// OwnName is the name of a caller's own loss.
const OwnName = "custom"

// Functions is kernels.Family.
type Functions interface {
	Value(z, b float64) float64
	Slope(z, b float64) float64
	Curvature(z, b float64) float64
}

// own is a caller's loss. Nothing is taken on trust but that it is convex and has that slope.
type own struct{ Functions }

func newOwn(f Functions) (Family, error) {
	if isnil.Value(f) {
		return nil, errors.New("the Family is a nil pointer")
	}
	return &own{f}, nil
}

func (*own) Name() string { return OwnName }

func (*own) Classes() int { return 0 }

func (*own) CheckTarget(float64) error { return nil }

func (*own) Mean(z float64) float64 { return z }

func (o *own) sum(_ *Kernels, z []float64, b block) (total float64) {
	minusTargets := b.minusTargets()
	for i, weight := range b.weights() {
		if weight != 0 {
			total += weight * o.Value(z[i], -minusTargets[i])
		}
	}
	return total
}

func (o *own) derive(_ *Kernels, slopes, curvatures, z []float64, b block) {
	minusTargets := b.minusTargets()
	for i, weight := range b.weights() {
		var slope, curvature float64
		if weight != 0 {
			if slope = o.Slope(z[i], -minusTargets[i]); curvatures != nil {
				curvature = max(0, o.Curvature(z[i], -minusTargets[i]))
			}
		}
		if slopes[i] = slope; curvatures != nil {
			curvatures[i] = curvature
		}
	}
}

func (*own) Shifts() Shift { return NoShift }

// Floor brackets the least value. The tangents at the two ends lie below the loss.
func (o *own) Floor(b float64) float64 {
	near, nearSlope := b, o.Slope(b, b)
	if !simd.IsFinite(nearSlope) {
		near, nearSlope = 0, o.Slope(0, b)
	}
	far, farSlope := near, nearSlope
	for step := 1.0; farSlope*math.Copysign(1, nearSlope) > 0; step *= max(2, step) {
		near, nearSlope = far, farSlope
		if far -= math.Copysign(step, farSlope); !simd.IsFinite(far) {
			return o.limit(near, nearSlope, b)
		}
		farSlope = o.Slope(far, b)
	}
	for range 2200 { // enough to halve the range of float64 down to one number
		if farSlope == 0 {
			return o.Value(far, b)
		}
		value, slack, middle := o.Value(near, b), math.Abs(nearSlope*(far-near)), near/2+far/2
		if (slack <= 1e-3*(1+math.Abs(value)) && simd.IsFinite(value+farSlope)) || middle == near || middle == far {
			return value - slack
		}
		if slope := o.Slope(middle, b); slope*math.Copysign(1, nearSlope) > 0 {
			near, nearSlope = middle, slope
		} else {
			far, farSlope = middle, slope
		}
	}
	return math.Inf(-1)
}

// limit is the floor of a loss that still falls at a huge margin.
func (o *own) limit(z, slope, b float64) float64 {
	if math.Abs(slope*z) < 1e-30 {
		return o.Value(z, b) - math.Abs(slope*z)
	}
	return math.Inf(-1)
}

func (*own) MaxCurvature() float64 { return math.Inf(1) }

func (o *own) Bend() Bend { return o }

func (*own) Escape(float64) float64 { return 0 }

func (*own) Reach() float64 { return 0 }

// Envelope is at least a share caution of the curvature that would end the slope at the
// target, if the loss is least there, or else after a move of about the margin's size.
func (o *own) Envelope(z, b, curvature, caution float64) float64 {
	distance := 1 + math.Abs(z)
	if z != b && o.Slope(b, b) == 0 {
		distance = math.Abs(z - b)
	}
	return max(curvature, caution*math.Abs(o.Slope(z, b))/distance)
}

func (*own) Outruns(_, _, curvature, assumed float64) bool { return !(curvature <= farMore*assumed) }

// check holds the loss against differences around a margin. A chord's slope lies between
// the slopes at its ends, even across a kink.
func (o *own) check(z, b float64) error {
	f := o.Functions
	if value, slope, curvature := f.Value(z, b), f.Slope(z, b), f.Curvature(z, b); !simd.IsFinite(value + slope + curvature) {
		return fmt.Errorf("at the margin %v and label %v the Family has Value %v, Slope %v and Curvature %v; they must be finite", z, b, value, slope, curvature)
	}
	for _, step := range [...]float64{-1, -0x1p-10, 0x1p-10, 1} {
		low, high := min(z, z+step*(1+math.Abs(z))), max(z, z+step*(1+math.Abs(z)))
		from, to, lowSlope, highSlope := f.Value(low, b), f.Value(high, b), f.Slope(low, b), f.Slope(high, b)
		chord := (to - from) / (high - low)
		noise := 1e-11*(1+math.Abs(from)+math.Abs(to))/(high-low) + 1e-7*(math.Abs(lowSlope)+math.Abs(highSlope))
		if chord < lowSlope-noise || chord > highSlope+noise {
			return fmt.Errorf("for the label %v the Family's Value has slope %.6g between the margins %.6g and %.6g, but its Slope goes from %.6g to %.6g; "+
				"check that the Slope is right and the loss convex", b, chord, low, high, lowSlope, highSlope)
		}
	}
	return nil
}

// Measure replaces the curvatures of a loss without a Reach by the lesser of two short
// secants, which is 0 at a kink and needs no trust. It takes no padding.
func (r *Rows) Measure(curvatures, slopes, z []float64, from int) {
	for i := range curvatures {
		b, weight := -r.MinusTargets[from+i], r.Weight(from+i)
		step := 0x1p-26 * cmp.Or(math.Abs(z[i])+math.Abs(b), 1)
		curvatures[i] = max(0, min(weight*r.Slope(z[i]+step, b)-slopes[i], slopes[i]-weight*r.Slope(z[i]-step, b))/step)
	}
}

// Try looks for a margin near z at which a row's weighted slope has passed dual. By convexity
// that is then a slope too, and has at most this Fenchel–Young gap at z.
func (r *Rows) Try(row int, dual, slope, curvature, z float64) (gap float64, ok bool) {
	b, apart := -r.MinusTargets[row], dual-slope
	step := math.Copysign(max(2*math.Abs(apart)/curvature, 0x1p-44*(math.Abs(z)+math.Abs(b))), apart)
	if !simd.IsFinite(step) {
		return 0, false
	}
	return apart * step, (r.Weight(row)*r.Slope(z+step, b)-dual)*math.Copysign(1, apart) >= 0
}
