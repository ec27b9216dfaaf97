package newton

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/cholesky"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/simd"
)

// Local is the problem around one point, X, in Data's coordinates. All that it holds
// follows from X and its Recipe, so a checkpoint needs no more.
type Local struct {
	*Data
	Recipe
	Work linear.Work
	X    []float64
	// Value is h at X, and Gradient that of its smooth part.
	Value    float64
	Gradient []float64
	// Separates says that every row's loss falls for ever along X. It is set only
	// where nothing is penalised.
	Separates bool
	// IsCommitted keeps the context from cutting work short, where a step is half taken.
	IsCommitted bool
	// Target is X plus Newton's step, once Aim has found that.
	Target []float64

	engine *engine.Engine
	pool   *pool
	// sums holds the loss, a count, the gradient, and then the Hessian's cells.
	sums    []float64
	margins []float64
	// losses is Data's, or while some margins are left out of the model, dropped, whose offsets take them away.
	losses  *family.Rows
	dropped family.Rows
	// renews and withGram say what the evaluation under way finds beside the gradient.
	renews, withGram, isAtZero bool

	workingSet
	// rows is the working set's columns, with the weights that stand for the curvatures.
	rows    weighted
	hessian mat.Dense
	factor  cholesky.Factor
	// isFactored says that factor is of the whole hessian, and isCut that ctx ended in long work.
	isFactored, isCut bool
	subproblem
	spending float64
	// diagonal is AᵀDA's on the working set, where there is no hessian.
	diagonal []float64
	// secants is nil unless the problem is smooth, and starts without a hessian.
	secants    *secants
	isSearched bool
	search     lineSearch
	probe      probe
}

// Recipe is how the curvature was made.
type Recipe struct {
	// BuiltAt is the point whose curvature is in use.
	BuiltAt []float64
	// Caution, if not 0, puts the family's Envelope in the curvature's place.
	Caution float64
	// If it IsSampled, a row's chance is its curvature times its squares, weighted by the Odds.
	IsSampled bool
	Odds      []float64
	// Spent is the work that has been done for want of a Hessian, by which one earns its cost.
	Spent float64
	// Insists asks for a Hessian whatever it costs.
	Insists bool
}

const (
	sumLoss = iota
	sumWrongSide
	sumGradient
)

// NewLocal returns a Local that must yet be put At a point. The work decides how it finds
// steps. It varies a little with the number of ranks, so a resumed run must bring its own.
func NewLocal(d *Data, e *engine.Engine, work linear.Work) *Local {
	rows, vector := len(d.Model.Targets), func() []float64 { return simd.Floats(d.Dim) }
	margins := simd.Pad(rows) * d.Model.Width
	l := &Local{
		Data: d, Work: work, Recipe: Recipe{BuiltAt: vector(), Odds: vector()}, X: vector(), Gradient: vector(), Target: vector(),
		engine: e, pool: newPool(e, d.a), margins: simd.Floats(margins), losses: &d.losses,
		rows: weighted{a: d.a, losses: &d.losses, weights: simd.Floats(margins)}, subproblem: newSubproblem(d.Dim), diagonal: vector(),
	}
	l.start(d, work)
	l.sums, l.probe = simd.Floats(l.headSize()), newProbe(l)
	if l.isWhole && l.HasHessian() {
		l.factor.Reserve(d.Dim)
	} else if d.L1 == 0 {
		l.secants = newSecants(margins, d.Dim, d.Dim-d.Penalised)
	}
	return l
}

func (l *Local) headSize() int { return simd.Pad(sumGradient + l.Dim) }

// HasHessian reports whether steps come from a Hessian.
func (l *Local) HasHessian() bool {
	// Active sets of l1 suit a factor far better than conjugate gradients.
	const passesWorth, alwaysCheap, flopsPerWork, smallSet, factorsToCome = 40, 1e6, 20, 1024, 4
	order := len(l.Columns)
	if l.Insists && order <= LastResortDim {
		return true
	}
	factorWork := math.Pow(float64(order), 3) / 3 / flopsPerWork
	if !l.isWhole {
		return order <= smallSet || (order <= LastResortDim && factorsToCome*factorWork <= l.Spent)
	}
	return fits(l.Spec, order) && l.Work.Gram+factorWork <= alwaysCheap+passesWorth*l.Work.Pass+l.Spent
}

// CanReuse reports whether At would gain much from keeping the curvature.
func (l *Local) CanReuse() bool { return l.isWhole && l.Caution == 0 && l.usesFactor() }

func (l *Local) usesFactor() bool { return l.hessian.RawMatrix().Rows > 0 }

// Keep is At with the curvature as it is, if that can be.
func (l *Local) Keep(x []float64) {
	if l.CanReuse() && !slices.Equal(x, l.BuiltAt) {
		l.evaluate(x, false)
	} else {
		l.renew(x, Fine)
	}
}

// At moves to x, which may be X, and renews the curvature.
func (l *Local) At(x []float64, effort Effort) {
	if l.Model.Family.Bend() == nil {
		l.Keep(x)
	} else {
		l.renew(x, effort)
	}
}

func (l *Local) renew(x []float64, effort Effort) {
	l.setOdds(effort)
	l.evaluate(x, true)
}

func (l *Local) evaluate(x []float64, renews bool) {
	copy(l.X, x)
	l.Group.Settle(l.X)
	l.renews, l.withGram, l.isAtZero = renews, renews && l.isWhole && l.HasHessian(), floats.Norm(x, 1) == 0
	sums, work := l.sums[:l.headSize()], l.a.PassWork()
	var h *mat.Dense
	if l.withGram {
		h = l.makeRoomForHessian()
		if sums = l.sums; !l.IsSampled {
			work += l.a.GramWork()
		}
		l.engine.Account.Gradients++
	}
	l.pool.sum((*evaluation)(l), sums, work)
	l.pool.share(sums[:sumGradient+l.Dim], h)
	l.Value, l.Separates = sums[sumLoss]*l.unit()+l.penalty(l.X), l.MayLackOptimum() && sums[sumWrongSide] == 0
	simd.Scale(l.Gradient, l.unit(), sums[sumGradient:])
	simd.AddScaled(l.Gradient[:l.Penalised], l.Mu, l.X)
	l.Group.Settle(l.Gradient)
	if l.Group.SettleEach(&l.Value); !l.renews {
		return
	}
	copy(l.BuiltAt, l.X)
	if !l.isWhole {
		l.chooseColumns()
		if l.HasHessian() {
			h = l.makeRoomForHessian()
			l.pool.sum(&l.rows, h.RawMatrix().Data, l.rows.a.GramWork())
			l.pool.share(nil, h)
		}
	}
	if l.isFactored = false; h == nil {
		l.hessian.SetRawMatrix(blas64.General{})
		l.sumDiagonal()
		return
	}
	completeHessian(h, l.unit(), l.Mu, l.penalisedColumns())
	l.pinClasses(h)
	l.noteCut()
}

func (l *Local) sumDiagonal() {
	if l.diagonal = l.diagonal[:len(l.Columns)]; l.isSteepest() || l.Model.Family.Bend() == nil {
		simd.Active.Gather(l.diagonal, l.Squares, l.Columns)
		simd.Scale(l.diagonal, l.Model.Whole.Curvature/l.unit(), l.diagonal)
		return
	}
	l.pool.sum((*squares)(&l.rows), l.diagonal, l.rows.a.PassWork()/2)
	l.pool.share(l.diagonal, nil)
	l.evenClasses(l.diagonal)
}

// isSteepest reports whether every row has the loss's greatest curvature.
func (l *Local) isSteepest() bool {
	return l.isAtZero && l.HasTrueBounds() && l.Model.Width == 1 && l.losses.Offsets == nil
}

// Restore remakes a Local whose X and Recipe have been loaded. It reports false if that was cut short.
func (l *Local) Restore() bool {
	copy(l.Target, l.X)
	l.evaluate(l.BuiltAt, true)
	if !slices.Equal(l.Target, l.X) {
		l.evaluate(l.Target, false)
	}
	return !l.isCut
}

// IsCut reports whether the context has ended long work, after which there is no step.
func (l *Local) IsCut() bool { return l.isCut }

func (l *Local) unit() float64 { return 1 / float64(l.Model.Whole.Rows) }

func (l *Local) penalty(x []float64) float64 {
	x = x[:l.Penalised]
	var sum float64
	if l.Mu > 0 {
		sum = l.Mu / 2 * simd.Dot(x, x)
	}
	if l.L1 > 0 {
		sum += l.L1 * floats.Norm(x, 1)
	}
	return sum
}

func (l *Local) makeRoomForHessian() *mat.Dense {
	order, head := len(l.Columns), l.headSize()
	l.sums = resized(l.sums, head+order*simd.Pad(order))
	l.rows.ctx = l.context()
	return square(&l.hessian, l.sums[head:], order)
}

func (l *Local) context() context.Context {
	if l.isLong() {
		return l.engine.Context()
	}
	return context.Background()
}

// isLong is false for work that is not worth the exact sum that ranks need to agree on its end.
func (l *Local) isLong() bool {
	const longOrder, longWork = 512, 1e8
	return !l.IsCommitted && (len(l.Columns) > longOrder || (l.isWhole && l.Work.Gram > longWork))
}

func (l *Local) noteCut() { l.isCut = l.isCut || (l.isLong() && l.engine.IsCancelled()) }

// caution is never quite 0 for a loss of the caller's own, which may be straight on all of a column's rows.
func (l *Local) caution() float64 {
	if l.Loss.Vouched {
		return l.Caution
	}
	return max(l.Caution, 1e-9)
}

// An evaluation finds the margins, the loss and the gradient, and perhaps the curvature.
type evaluation Local

func (job *evaluation) visit(w *worker, sums []float64, from, to int) {
	l := (*Local)(job)
	margins := l.within(l.margins, from, simd.Pad(to))
	n := (to - from) * l.Model.Width
	if l.isAtZero {
		clear(margins)
	} else {
		l.a.Mul(margins[:n], l.X, from, to, &w.Scratch)
	}
	l.losses.Offset(margins, from)
	sums[sumLoss] += l.losses.Sum(&w.Kernels, margins, from)
	var weights []float64
	if l.renews {
		weights = l.within(l.rows.weights, from, simd.Pad(to))
	}
	slopes := w.slopes[:len(margins)]
	l.losses.Derive(&w.Kernels, slopes, weights, margins, from)
	l.a.AddTransposed(sums[sumGradient:][:l.Dim], slopes[:n], from, to, &w.Scratch)
	if l.MayLackOptimum() && sums[sumWrongSide] == 0 && !l.losses.Escapes(margins[:n], from) {
		sums[sumWrongSide] = 1
	}
	if !l.renews {
		return
	}
	if caution := l.caution(); caution > 0 {
		l.losses.Raise(weights[:n], margins, from, caution)
	}
	if l.IsSampled {
		l.draw(w, weights[:n], from)
	}
	if l.withGram {
		l.rows.visit(w, sums[l.headSize():], from, to)
	}
}

// Bind lists what a checkpoint holds.
func (l *Local) Bind(b *checkpoint.Binder) {
	b.Vector(l.X)
	b.Vector(l.BuiltAt)
	b.Vector(l.Odds)
	if l.secants != nil {
		l.secants.bind(b)
	}
	b.Float("newton.value", &l.Value)
	b.Float("newton.caution", &l.Caution)
	b.Bool("newton.sampled", &l.IsSampled)
	b.Float("newton.spent", &l.Spent)
	b.Bool("newton.insists", &l.Insists)
}
