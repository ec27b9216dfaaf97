package newton

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/cholesky"
	"github.com/mudag-go/mudag/internal/simd"
)

// intercepts makes a dual point add up to 0 for each, as they have no penalty. Every θ moves
// as its row's slope would if the intercepts shifted. The lever is what that does to the sums.
type intercepts struct {
	// isForeseen says that the lever covers all columns, and the gap follows from the loss's Reach.
	// Otherwise it is the intercepts' Hessian, and the rows are looked at again.
	isForeseen bool
	leverSize  int

	isShifted bool
	shift     []float64
	hessian   mat.Dense
	factor    cholesky.Factor
}

func newIntercepts(d *Data) (c intercepts) {
	width, bend := d.Model.Width, d.Model.Family.Bend()
	switch c.isForeseen = width == 1 && (bend == nil || bend.Reach() > 0); {
	case !d.Model.Intercept:
	case c.isForeseen:
		c.leverSize = d.Dim
	default:
		c.leverSize, c.shift = width*simd.Pad(width), simd.Floats(width)
		c.factor.Reserve(width)
	}
	return c
}

func (p *probe) sumLever(w *worker, sums []float64, b *dualBlock, to int) {
	l, width, lever := p.local, p.local.Model.Width, sums[sumPull+p.local.Dim:]
	if p.isForeseen {
		l.a.AddTransposed(lever, b.curvatures, b.from, to, &w.Scratch)
		return
	}
	if sums[sumSizes] += floats.Norm(b.duals, 1); p.isShifted {
		return
	}
	if width == 1 {
		lever[0] += floats.Sum(b.curvatures)
		return
	}
	// Off the diagonal a row's Hessian is −c·cᵀ/Σc.
	const depth = 16
	shares := w.spare[:len(b.curvatures)]
	for first := 0; first < len(shares); first += width {
		c := b.curvatures[first : first+width]
		floats.ScaleTo(shares[first:first+width], -1/max(floats.Sum(c), 1e-300), c)
	}
	for first := 0; first < len(shares); first += depth * width {
		rows := min(depth, (len(shares)-first)/width)
		simd.Active.Product(lever, simd.Pad(width), shares[first:], 1, width, b.curvatures[first:], width, width, width, rows, true, nil)
	}
}

func (p *probe) shiftDuals(w *worker, b *dualBlock) {
	moves := w.spare[:len(b.duals)]
	for first := 0; first < len(moves); first += len(p.shift) {
		copy(moves[first:], p.shift)
	}
	p.local.losses.Curve(moves, b.curvatures, b.from)
	simd.AddScaled(b.duals, 1, moves)
}

func (l *Local) cancelIntercepts(dual Dual) Dual {
	p, width := &l.probe, l.Model.Width
	pull, lever := dual.Pull[l.Penalised:], p.sums[sumPull+l.Dim:]
	isCancelled := func() bool { return floats.Norm(pull, math.Inf(1)) <= 0x1p-44*p.sums[sumSizes] }
	if isCancelled() {
		return dual
	}
	if p.isForeseen {
		weight := lever[l.Penalised]
		move := pull[0] / weight
		simd.AddScaled(dual.Pull, -move, lever)
		root := math.Sqrt(dual.RowGap) + math.Abs(move)*math.Sqrt(weight)
		dual.RowGap, dual.IsFeasible = root*root, math.Abs(move) <= l.halfReach()
		return dual
	}
	h := square(&p.hessian, lever, width)
	for k := 0; width > 1 && k < width; k++ {
		row := h.RawRowView(k)
		row[k] = 0
		row[k] = -floats.Sum(row)
	}
	if width > 1 {
		pinSteepest(h, 0, width)
	}
	const leastPivot = 1e-12
	if dual.IsFeasible = !l.Group.Decide(!p.factor.Compute(context.Background(), h, nil, leastPivot)); !dual.IsFeasible {
		return dual
	}
	simd.Scale(p.shift, -1, pull)
	p.factor.Solve(p.shift)
	l.Group.Settle(p.shift)
	p.isShifted = true
	dual = l.dual()
	dual.IsFeasible = dual.IsFeasible && isCancelled()
	return dual
}
