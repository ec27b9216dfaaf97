package certify

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/internal/ranks"
)

// ErrSeparable is why a problem has no optimum.
var ErrSeparable = errors.New("the classes are separable, so without a ridge there is no finite optimum; give a positive l2 weight")

// A span is the values that a column takes on some rows. JSON has no infinities.
type span struct{ Low, High float64 }

var emptySpan = span{math.MaxFloat64, -math.MaxFloat64}

func (s span) with(t span) span { return span{min(s.Low, t.Low), max(s.High, t.High)} }

// FindSeparator names a feature whose weight has no finite optimum: it can grow for
// ever, against the intercept if there is one, while some rows' losses fall and none rises.
func FindSeparator(p *problem.Spec, e *engine.Engine) error {
	m := p.Model
	if m == nil || !p.IsUnpenalised() || m.Family.Bend() == nil {
		return nil
	}
	// A row that has no escape is on both sides.
	const mustNotRise, mustNotFall = 0, 1
	var own [2][]span
	for side := range own {
		own[side] = spansOf(m, func(target float64) bool { return m.Family.Bend().Escape(target)*float64(1-2*side) <= 0 })
	}
	e.CountPass(4 * p.Penalised)
	all, err := ranks.Gather(p.Group, "spans", own)
	for j := 0; j < p.Penalised && err == nil; j++ {
		low, high := emptySpan, emptySpan
		for _, part := range all {
			low, high = low.with(part[mustNotRise][j]), high.with(part[mustNotFall][j])
		}
		if splits(low, high, m.Intercept) || splits(high, low, m.Intercept) {
			return fmt.Errorf("%s makes some of the rows separable, so without a ridge its weight has no finite optimum; give a positive l2 weight, or leave it out", m.NameFeature(j))
		}
	}
	return err
}

// splits reports whether a threshold has one span below it and the other above, and
// not both on it. Without an intercept the threshold is 0.
func splits(below, above span, hasIntercept bool) bool {
	if hasIntercept {
		return below.High <= above.Low && below.Low < above.High
	}
	return below.High <= 0 && 0 <= above.Low && (below.Low < 0 || above.High > 0)
}

func spansOf(m *linear.Model, counts func(target float64) bool) []span {
	spans, stored, rows := slices.Repeat([]span{emptySpan}, m.Features), make([]int, m.Features), 0
	for row, target := range m.Targets {
		if counts(target) {
			rows++
			indices, values := m.Rows.Row(row)
			for k, j := range indices {
				spans[j], stored[j] = spans[j].with(span{values[k], values[k]}), stored[j]+1
			}
		}
	}
	for j := range spans {
		if stored[j] < rows {
			spans[j] = spans[j].with(span{})
		}
	}
	return spans
}
