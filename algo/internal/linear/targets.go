package linear

import (
	"cmp"
	"errors"
	"math"

	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/simd"
)

// sumUpTargets finds what Whole says of the loss. It is collective, and fails on all ranks alike.
func (m *Model) sumUpTargets() error {
	m.Whole.Curvature = m.Family.MaxCurvature()
	switch m.Family.Shifts() {
	case family.Translates:
		m.centreTargets()
	case family.Scales:
		return m.scaleTargets()
	case family.NoShift:
		if !simd.IsFinite(m.Whole.Curvature) {
			return m.sumUpFloors(func(row int) float64 { return m.offset(row) })
		}
	}
	return nil
}

func (m *Model) offset(row int) float64 {
	if m.Offsets == nil {
		return 0
	}
	return m.Offsets[row]
}

// meansOf turns this rank's sums into means over the rows of all.
func (m *Model) meansOf(sums ...float64) []float64 {
	m.Group.Add(sums)
	simd.Scale(sums, 1/float64(m.Whole.Rows), sums)
	return sums
}

func (m *Model) centreTargets() {
	meanOver := func(value func(target float64) float64) float64 {
		var sum float64
		for row, target := range m.Targets {
			sum += m.Losses.Weight(row) * value(target)
		}
		return m.Group.Sum(sum) / float64(m.Whole.Rows)
	}
	var centre float64
	for pass := 0; pass < 2 && m.Intercept; pass++ { // the second mends the first one's rounding
		centre += meanOver(func(target float64) float64 { return target - centre })
	}
	m.Whole.NullLoss = meanOver(func(target float64) float64 { return m.Family.Value(centre, target) })
	if IsFarFromZero(centre, m.Whole.NullLoss) {
		m.Whole.TargetShift = centre
	}
}

// scaleTargets finds the intercept at which the means add up to the targets.
func (m *Model) scaleTargets() error {
	top := 0.0
	if len(m.Targets) == 0 || m.Offsets != nil {
		top = math.Inf(-1)
	}
	for _, offset := range m.Offsets {
		top = max(top, offset)
	}
	const coarse = 64 // so that no row's offset is told
	top = m.Group.Max(coarse * math.Round(top/coarse))
	// These are the sums of the counts, of the means at that offset, and of the counts times the rest.
	var sums [3]float64
	for row, b := range m.Targets {
		weight, mean, rest := m.Losses.Weight(row), 1.0, m.offset(row)-top
		if rest != 0 {
			mean = math.Exp(rest)
		}
		sums[0], sums[1], sums[2] = sums[0]+weight*b, sums[1]+weight*mean, sums[2]+weight*b*rest
	}
	means := m.meansOf(sums[0], sums[1], sums[2])
	count, level := means[0], math.Log(means[0]/means[1])
	if count == 0 && m.Intercept {
		return errors.New("every count is 0, so the intercept has no finite optimum")
	}
	if m.Intercept {
		m.Whole.Centre = level - top
	}
	err := m.sumUpFloors(nil)
	if count > 0 {
		m.Whole.NullLoss = count - count*level - means[2] - m.Whole.Floor
	}
	return err
}

// sumUpFloors is for a loss whose curvature has no bound. It takes that at the rows' first
// margins, or without them where each row is fitted, and counts steep rows for more.
func (m *Model) sumUpFloors(margin func(row int) float64) error {
	floorOf := family.Remember(m.Family.Floor)
	var floors, sizes, curvatures, squares float64
	for row, b := range m.Targets {
		weight, floor, curvature := m.Losses.Weight(row), floorOf(b), b
		if margin != nil {
			curvature = m.Family.Curvature(margin(row), b)
		}
		floors, sizes = floors+weight*floor, sizes+weight*math.Abs(floor)
		curvatures, squares = curvatures+weight*curvature, squares+weight*curvature*curvature
	}
	means := m.meansOf(floors, sizes, curvatures, squares)
	const rounding = 1e-13
	m.Whole.Floor, m.Whole.Curvature = means[0]-rounding*means[1], cmp.Or(means[3]/max(means[2], 1e-300), 1)
	if !simd.IsFinite(m.Whole.Floor + m.Whole.Curvature) {
		return errors.New("the loss has no floor for some label, or it overflows; check the labels and offsets, and a Family of your own")
	}
	return nil
}
