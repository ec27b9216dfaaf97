package newton

import (
	"math"

	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/internal/simd"
)

// lengths are tried in one pass, and so cost one exact sum.
var lengths = [...]float64{0.5, 1, 1.5, 2.25, 3.4}

// A lineSearch sums the loss at several lengths of the step.
type lineSearch struct {
	local  *Local
	unit   float64
	values [len(lengths)]float64
}

func (s *lineSearch) visit(w *worker, sums []float64, from, to int) {
	l, padded := s.local, simd.Pad(to-from)*s.local.Model.Width
	moves, margins := l.movesOf(w, from, to), w.margins[:padded]
	for k, length := range lengths {
		simd.Combine(margins, 0, 1, padded, simd.Term{Scale: 1, Data: l.margins[from*l.Model.Width:]}, simd.Term{Scale: s.unit * length, Data: moves})
		sums[k] += l.losses.Sum(&w.Kernels, margins, from)
	}
}

// movesOf returns what the step adds to a block's padded margins.
func (l *Local) movesOf(w *worker, from, to int) []float64 {
	return w.times(w.moves, l.rows.a, l.step, from, to)
}

// Lengthen sets Target to X plus that multiple of the step.
func (l *Local) Lengthen(length float64) {
	copy(l.Target, l.X)
	simd.Active.Scatter(l.Target, l.step, l.Columns, length)
}

// Search sets Target to about the best point along the step, which may lie beyond its
// end where the loss flattens. It returns that length, or 0 if h does not fall.
func (l *Local) Search(gain float64) (length float64) {
	const mostTries, shrink, grow, last = 24, 0x1p-4, 6, len(lengths) - 1
	s, best := &l.search, l.Value
	s.local, s.unit = l, 1
	for try := range mostTries {
		k := s.lowest()
		if k < 0 || s.values[k] >= best {
			// Once the promise is lost in rounding, shorter steps can show nothing.
			if s.unit *= math.Pow(shrink, float64(1+try/2)); length > 0 || !(s.unit*gain > problem.ValueNoise*math.Abs(l.Value)) {
				break
			}
			continue
		}
		before := best
		length, best = s.unit*lengths[k], s.values[k]
		// The whole step keeps l1's zeros exact, and is worth a little loss.
		const slight = 0.02
		if whole := s.values[1]; s.unit == 1 && whole-best <= slight*(l.Value-best) {
			length = 1
		} else if k < last {
			length = s.unit * s.vertex(k)
		} else if s.unit >= 1 && s.values[last-1]-best > 8*slight*(before-best) {
			s.unit *= grow
			continue
		}
		break
	}
	l.Lengthen(length)
	return length
}

// lowest finds h at each length, and returns the best, or −1 if none is finite.
func (s *lineSearch) lowest() (best int) {
	l := s.local
	l.pool.sum(s, s.values[:], l.a.PassWork())
	l.pool.share(s.values[:], nil)
	best = -1
	for k, length := range lengths {
		l.Lengthen(s.unit * length)
		s.values[k] = s.values[k]*l.unit() + l.penalty(l.Target)
	}
	l.Group.Settle(s.values[:])
	for k, value := range s.values {
		if simd.IsFinite(value) && (best < 0 || value < s.values[best]) {
			best = k
		}
	}
	return best
}

// vertex is that of the parabola through a length and its neighbours.
func (s *lineSearch) vertex(k int) float64 {
	left, leftValue := 0.0, s.local.Value
	if k > 0 {
		left, leftValue = lengths[k-1], s.values[k-1]
	}
	a, b := lengths[k]-left, lengths[k+1]-lengths[k]
	fall, rise := (leftValue-s.values[k])*b, (s.values[k+1]-s.values[k])*a
	if shift := (fall*b - rise*a) / (2 * (fall + rise)); simd.IsFinite(shift) {
		return lengths[k] + shift
	}
	return lengths[k]
}
