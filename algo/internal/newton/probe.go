package newton

import (
	"math"

	"github.com/mudag-go/mudag/internal/simd"
)

type probeKind int

const (
	probeValue probeKind = iota
	probeDual
	probeNoise
	probeRunaways
	probeFlat
)

// A probe looks at a point without moving there.
type probe struct {
	local *Local
	kind  probeKind
	point []float64
	// withStep takes θ from the model at the end of Newton's step, and not from the loss at the point.
	withStep     bool
	sums, noises []float64
	intercepts
}

func newProbe(l *Local) probe {
	p := probe{noises: simd.Floats(l.Dim), intercepts: newIntercepts(l.Data)}
	p.sums = simd.Floats(sumPull + l.Dim + p.leverSize)
	return p
}

const (
	sumRowGap = sumLoss + 1 + iota
	sumRunaways
	sumMisses
	sumSizes
	sumPull
)

// A dualBlock holds some rows' margins at the probe's point, without padding, and what goes with each.
type dualBlock struct {
	from                                      int
	margins, slopes, curvatures, duals, moves []float64
}

func (p *probe) visit(w *worker, sums []float64, from, to int) {
	l, n := p.local, (to-from)*p.local.Model.Width
	margins := w.times(w.margins, l.a, p.point, from, to)
	if p.kind <= probeDual {
		p.sumLosses(w, sums, margins, from)
	} else {
		l.losses.Offset(margins, from)
	}
	if p.kind == probeValue {
		return
	}
	l.losses.Derive(&w.Kernels, w.slopes[:len(margins)], w.curvatures[:len(margins)], margins, from)
	b := dualBlock{from, margins[:n], w.slopes[:n], w.curvatures[:n], w.duals[:n], w.moves[:n]}
	if l.halfReach() == 0 {
		l.losses.Measure(b.curvatures, b.slopes, b.margins, from)
	}
	gap, runaways, misses := p.choose(w, &b, to)
	switch p.kind {
	case probeDual:
		sums[sumRowGap], sums[sumRunaways], sums[sumMisses] = sums[sumRowGap]+gap, sums[sumRunaways]+runaways, sums[sumMisses]+misses
		l.a.AddTransposed(sums[sumPull:][:l.Dim], b.duals, from, to, &w.Scratch)
		if l.Model.Intercept {
			p.sumLever(w, sums, &b, to)
		}
	case probeFlat:
		l.sumFlat(w, sums, b.duals, b.curvatures, from)
	case probeNoise:
		// A row that is fitted exactly still feels the rounding of the others.
		usual := (l.Value - l.Loss.Floor) / l.Model.Whole.Curvature
		for i, dual := range b.duals {
			b.moves[i] = dual*dual + b.moves[i]*b.moves[i] + usual*b.curvatures[i]*b.curvatures[i]
		}
		l.a.AddSquares(sums, b.moves, from, to, &w.Scratch)
	}
}

// sumLosses gives the margins their offsets. The value is the whole problem's, whatever is dropped.
func (p *probe) sumLosses(w *worker, sums, margins []float64, from int) {
	l := p.local
	whole := margins
	if l.losses == &l.dropped {
		whole = w.spare[:copy(w.spare, margins)]
	}
	l.Data.losses.Offset(whole, from)
	value := l.Data.losses.Sum(&w.Kernels, whole, from)
	if sums[sumLoss] += value; l.losses == &l.dropped && p.kind == probeDual {
		l.losses.Offset(margins, from)
		sums[sumRowGap] += max(0, value-l.losses.Sum(&w.Kernels, margins, from))
	}
}

// choose sets the block's θ. A miss is a row that the intercepts' shift takes out of reach.
func (p *probe) choose(w *worker, b *dualBlock, to int) (gap, runaways, misses float64) {
	l := p.local
	if p.withStep {
		l.losses.Curve(l.movesOf(w, b.from, to)[:len(b.moves)], l.within(l.rows.weights, b.from, to), b.from)
		before := l.within(l.margins, b.from, simd.Pad(to))
		l.losses.Derive(&w.Kernels, w.duals[:len(before)], nil, before, b.from)
		simd.AddScaled(b.duals, 1, b.moves)
		gap, runaways, _ = p.admit(b, l.halfReach())
	} else {
		copy(b.duals, b.slopes)
		clear(b.moves)
	}
	if p.isShifted && p.kind == probeDual {
		p.shiftDuals(w, b)
		gap, _, misses = p.admit(b, 2*l.halfReach())
	}
	return gap, runaways, misses
}

// admit sums the rows' gaps. One whose θ is out of reach is refused, and gets its own slopes.
func (p *probe) admit(b *dualBlock, reach float64) (gap, runaways, refused float64) {
	l, width := p.local, p.local.Model.Width
	for first := 0; first < len(b.duals); first += width {
		isRefused := false
		for i := first; i < first+width; i++ {
			apart := b.duals[i] - b.slopes[i]
			if math.Abs(apart) < reach*b.curvatures[i] {
				gap += apart * apart / b.curvatures[i]
				continue
			} else if apart == 0 {
				continue
			}
			margin := b.from*width + i
			if reach == 0 {
				if tried, ok := l.losses.Try(margin, b.duals[i], b.slopes[i], b.curvatures[i], b.margins[i]); ok {
					gap += tried
					continue
				}
			}
			if isRefused = true; l.Model.Family.Bend() != nil && l.losses.Away(margin) != 0 {
				if runaways++; p.kind == probeRunaways {
					l.dropped.Offsets[margin] = l.losses.Away(margin)
				}
			}
		}
		if isRefused {
			refused++
			copy(b.duals[first:first+width], b.slopes[first:])
			clear(b.moves[first : first+width])
		}
	}
	return gap, runaways, refused
}
