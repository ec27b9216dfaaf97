package newton

import (
	"math"

	"github.com/mudag-go/mudag/internal/simd"
)

// secants is L-BFGS, which serves a smooth problem whose Hessian is too large. With the
// margins at hand a line search takes no product, so it is made nearly exact. That takes
// half the passes of Newton-CG, which must solve each model that it then throws away.
type secants struct {
	pairs
	// along is what the direction adds to each margin, and length how far along it a pass looks.
	along  []float64
	length float64
	isNew  bool
	sums   []float64
	// The pairs and the gradient are for columns less their means. intercepts is the direction's there.
	intercepts []float64
}

func newSecants(margins, dim, intercepts int) *secants {
	return &secants{pairs: newPairs(dim), along: simd.Floats(margins), sums: simd.Floats(dim), intercepts: simd.Floats(intercepts)}
}

// solveBySecants takes some iterations on h itself, and sets step to their sum. The
// margins are then no longer those of X.
func (l *Local) solveBySecants(goal Goal) (aim Aim) {
	// The first step is short, as the curvature at the start says little.
	iterations := 24
	if l.secants.count == 0 {
		iterations = 8
	}
	s, point, gradient := l.secants, l.trial, l.residual
	copy(point, l.x)
	copy(gradient, l.g)
	l.means.Gradient(gradient, -1)
	for j := range l.inverse {
		l.inverse[j] = 1 / l.centredScale(j)
	}
	s.measure(0, gradient, l.inverse)
	for range iterations {
		s.turn(l.direction, gradient, l.inverse)
		slope := l.Group.Settled(simd.Dot(gradient, l.direction))
		copy(s.intercepts, l.direction[l.Penalised:])
		l.means.Point(l.direction, -1)
		l.Group.Settle(l.direction)
		if s.length = l.searchAlong(point, slope); !(s.length > 0) {
			s.count = 0
			break
		}
		l.pool.sum((*advance)(l), s.sums, l.a.PassWork())
		l.pool.share(s.sums, nil)
		l.addPair(point, gradient)
		if s.measure(s.count-1, gradient, l.inverse); !(l.Group.Settled(s.newestCurvature()) > 0) {
			s.count = 0
		}
		aim.Gain, aim.Work = aim.Gain-s.length*slope/2, aim.Work+l.Work.Pass
		if aim.IsExact = l.Group.Settled(l.leftOver()) <= goal.Tolerance; aim.IsExact {
			break
		}
	}
	aim.IsSearched = true
	return aim
}

// addPair moves the point along the direction, to where the sums give the gradient.
func (l *Local) addPair(point, gradient []float64) {
	s := l.secants
	l.means.Gradient(s.sums, -1)
	for from := 0; from < l.Dim; from += chunk {
		to := min(from+chunk, l.Dim)
		move, change, g := s.moves[s.count%memorySize][from:to], s.changes[s.count%memorySize][from:to], gradient[from:to]
		simd.Scale(move, s.length, l.direction[from:])
		simd.AddScaled(l.step[from:to], 1, move)
		simd.AddScaled(point[from:to], 1, move)
		copy(change, g)
		simd.Scale(g, l.unit(), s.sums[from:])
		simd.AddScaled(g[:max(0, min(to, l.Penalised)-from)], l.Mu, point[from:])
		simd.SubtractFrom(g, change)
	}
	simd.Scale(s.moves[s.count%memorySize][l.Penalised:], s.length, s.intercepts)
	s.count++
}

// centredScale is Scale for a column less its mean.
func (l *Local) centredScale(j int) float64 {
	const least = 1e-6 // of what a column that is not far from zero keeps
	scale := l.Scale(j)
	if feature := j / l.Model.Width; feature < len(l.means) && l.means[feature] != 0 {
		if centred := l.Mu + (scale-l.Mu)*max(least, 1-l.means[feature]*l.means[feature]/l.Squares[j]); centred > 0 {
			return centred
		}
	}
	return scale
}

// searchAlong takes Newton's steps in the length, within a bracket, from where h has that slope.
func (l *Local) searchAlong(point []float64, slope float64) float64 {
	const mostTries, near, reach = 60, 0.4, 8
	s, sums, v := l.secants, l.search.values[:2], l.direction[:l.Penalised]
	ridgeSlope, ridgeCurvature := l.Mu*simd.Dot(v, point), l.Mu*simd.Dot(v, v)
	low, high := 0.0, math.Inf(1)
	s.length = 1
	for try := 0; try < mostTries && slope < 0; try++ {
		s.isNew = try == 0
		l.pool.sum((*derivatives)(l), sums, l.a.PassWork()/2)
		l.pool.share(sums, nil)
		l.engine.Account.Gradients-- // with the advance that follows, it makes one pass
		there := sums[0]*l.unit() + ridgeSlope + s.length*ridgeCurvature
		next := s.length - there/(sums[1]*l.unit()+ridgeCurvature)
		if l.Group.SettleEach(&there, &next); there < 0 {
			low = s.length
		} else {
			high = s.length
		}
		if math.Abs(next-s.length) <= near*s.length || (l.Model.Family.Bend() == nil && next > 0 && simd.IsFinite(next)) {
			return next
		}
		if next = max(s.length/reach, min(next, s.length*reach)); !(low < next && next < high) {
			next = min(max(math.Sqrt(low*high), s.length/reach), s.length*reach)
		}
		s.length = next
	}
	return low
}

// derivatives sums the loss's first two along the direction.
type derivatives Local

func (job *derivatives) visit(w *worker, sums []float64, from, to int) {
	l, s := (*Local)(job), job.secants
	along := l.within(s.along, from, simd.Pad(to))
	n, slopes, curvatures := (to-from)*l.Model.Width, w.slopes[:len(along)], w.curvatures[:len(along)]
	if s.isNew {
		l.a.Mul(along[:n], l.direction, from, to, &w.Scratch)
	}
	simd.Combine(slopes, 0, 1, len(along), simd.Term{Scale: 1, Data: l.margins[from*l.Model.Width:]}, simd.Term{Scale: s.length, Data: along})
	l.losses.Derive(&w.Kernels, slopes, curvatures, slopes, from)
	changes := w.moves[:copy(w.moves, along[:n])]
	l.losses.Curve(changes, curvatures, from)
	sums[0], sums[1] = sums[0]+simd.Dot(slopes, along), sums[1]+simd.Dot(changes, along)
}

// An advance moves the margins along the direction, and sums the gradient there.
type advance Local

func (job *advance) visit(w *worker, sums []float64, from, to int) {
	l := (*Local)(job)
	margins := l.within(l.margins, from, simd.Pad(to))
	simd.AddScaled(margins, l.secants.length, l.secants.along[from*l.Model.Width:])
	slopes := w.slopes[:len(margins)]
	l.losses.Derive(&w.Kernels, slopes, nil, margins, from)
	l.a.AddTransposed(sums, slopes, from, to, &w.Scratch)
}
