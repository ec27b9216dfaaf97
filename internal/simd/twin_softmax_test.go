package simd

import (
	"slices"
	"testing"
)

// againstTwinByRows is againstTwin for up to three rows of every small width. out
// is the buffer whose bounds are watched, and is positive.
func againstTwinByRows(t *testing.T, call func(s *Set, tr *trial, out, minusTargets []float64, width int) []float64) {
	againstTwin(t, 4*19, func(s *Set, tr *trial, size int) []float64 {
		rows, width := size%4, 1+size/4
		out, minusTargets := buffer(tr, rows*width, tr.ExpFloat64), buffer(tr, rows*width, func() float64 { return 0 })
		for i := range rows {
			minusTargets[i*width+tr.IntN(width)] = -1
		}
		return call(s, tr, out, minusTargets, width)
	})
}

func TestLower(t *testing.T) {
	againstTwinByRows(t, func(s *Set, tr *trial, dst, _ []float64, width int) []float64 {
		s.Lower(dst, buffer(tr, len(dst), func() float64 { return -tr.ExpFloat64() }), width)
		first := slices.Clone(dst)
		Scale(dst, -1, dst)
		s.Lower(dst, dst, width)
		return append(first, dst...)
	})
}

func TestSoftmaxSlopes(t *testing.T) {
	againstTwinByRows(t, func(s *Set, tr *trial, slopes, minusTargets []float64, width int) []float64 {
		probabilities := tr.floats(len(slopes))
		s.SoftmaxSlopes(slopes, probabilities, minusTargets, width)
		first := slices.Concat(slopes, probabilities)
		s.SoftmaxSlopes(probabilities, probabilities, minusTargets, width)
		return append(first, probabilities...)
	})
}

func TestSoftmaxLoss(t *testing.T) {
	againstTwinByRows(t, func(s *Set, tr *trial, terms, minusTargets []float64, width int) []float64 {
		excesses, deficits := tr.floats(len(terms)/width), tr.floats(len(terms)/width)
		s.SoftmaxLoss(tr.floats(len(terms)), terms, minusTargets, excesses, deficits, width)
		return slices.Concat(excesses, deficits)
	})
}

func TestSoftmaxCurve(t *testing.T) {
	againstTwinByRows(t, func(s *Set, tr *trial, moves, minusTargets []float64, width int) []float64 {
		c := buffer(tr, len(moves), tr.ExpFloat64)
		clear(c[:min(len(c), width*tr.IntN(2))])
		s.SoftmaxCurve(moves, c, minusTargets, width)
		return moves
	})
}
