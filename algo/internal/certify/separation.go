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

// blurred widens a span to ends that tell no cell's value but those of indicators.
func (s span) blurred() span {
	if s == emptySpan {
		return s
	}
	below := func(v float64) float64 {
		if v < -1 {
			return -math.MaxFloat64
		}
		return min(1, math.Floor(v))
	}
	return span{below(s.Low), -below(-s.High)}
}

// FindSeparator names a feature whose weight has no finite optimum: it can grow for
// ever, against the intercept if there is one, while some rows' losses fall and none rises.
func FindSeparator(p *problem.Spec, e *engine.Engine) error {
	m := p.Model
	if !p.MayLackOptimum() {
		return nil
	}
	// A group's rows must not fall where the others' must not rise. One without an escape is in both of two.
	groups := make([][]span, max(2, m.Width))
	for group := range groups {
		groups[group] = spansOf(m, func(target float64) bool {
			if m.Width > 1 {
				return int(target) == group
			}
			return m.Family.Bend().Escape(target)*float64(1-2*group) <= 0
		})
	}
	e.CountPass(2 * len(groups) * m.Features)
	all, err := ranks.Gather(p.Group, "spans", groups)
	spans := make([]span, len(groups))
	for j := 0; j < m.Features && err == nil; j++ {
		for group := range spans {
			spans[group] = emptySpan
			for _, part := range all {
				spans[group] = spans[group].with(part[group][j])
			}
		}
		if standsApart(spans, m.Intercept) {
			return fmt.Errorf("%s makes some of the rows separable, so without a ridge its weight has no finite optimum; give a positive l2 weight, or leave it out", m.NameFeature(j))
		}
	}
	return err
}

// standsApart reports whether a threshold splits one of the spans from all the others.
func standsApart(spans []span, hasIntercept bool) bool {
	after := slices.Repeat([]span{emptySpan}, len(spans)+1)
	for i, s := range slices.Backward(spans) {
		after[i] = after[i+1].with(s)
	}
	before := emptySpan
	for i, s := range spans {
		if others := before.with(after[i+1]); splits(s, others, hasIntercept) || splits(others, s, hasIntercept) {
			return true
		}
		before = before.with(s)
	}
	return false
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
	for j := 0; m.Group.AreSites() && j < len(spans); j++ {
		spans[j] = spans[j].blurred()
	}
	return spans
}
