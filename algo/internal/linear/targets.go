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

// means returns the weighted means over all ranks of some values of each row.
func (m *Model) means(values func(row int, target float64) [4]float64) (means [4]float64) {
	unit := 1 / float64(m.Whole.Rows)
	for row, target := range m.Targets {
		share := unit * m.Losses.Weight(row)
		for i, v := range values(row, target) {
			means[i] += share * v
		}
	}
	m.Group.Add(means[:])
	return means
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
	means := m.means(func(row int, b float64) [4]float64 {
		if offset := m.offset(row); offset != top {
			return [4]float64{b, math.Exp(offset - top), b * (offset - top)}
		}
		return [4]float64{b, 1}
	})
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
	means := m.means(func(row int, b float64) [4]float64 {
		floor, curvature := floorOf(b), b
		if margin != nil {
			curvature = m.Family.Curvature(margin(row), b)
		}
		return [4]float64{floor, math.Abs(floor), curvature, curvature * curvature}
	})
	const rounding = 1e-13
	m.Whole.Floor, m.Whole.Curvature = means[0]-rounding*means[1], cmp.Or(means[3]/max(means[2], 1e-300), 1)
	if !simd.IsFinite(m.Whole.Floor + m.Whole.Curvature) {
		return errors.New("the loss has no floor for some label, or it overflows; check the labels and offsets, and a Family of your own")
	}
	return nil
}
