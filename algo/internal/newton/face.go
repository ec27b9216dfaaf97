package newton

import (
	"math"

	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/internal/simd"
)

// Face is the problem on the columns that are not zero at a point, with their signs
// fixed. It is smooth there, and the agents store, mix and send those columns alone.
// Each agent has the mean ridge.
type Face struct {
	// Signs has an entry for every column: 0 off the face, and 2 for one that is free.
	Signs   []float64
	Columns []int32
	// Metric is the Hessian on the face if there is one. Otherwise it is the identity, and
	// the gradients come scaled.
	Metric *precondition.Metric

	local *Local
	// places are the Columns within the working set, and wide is scratch space as wide as that, for each thread.
	places []int32
	wide   [][2][]float64
	// pulls and inverse are γ·sign and 1/Scale for each column.
	pulls, inverse []float64
	full, identity *precondition.Metric
}

const free = 2

// NewFace returns a Face that must yet be entered.
func NewFace(l *Local) *Face {
	v := func() []float64 { return simd.Floats(l.Dim) }
	wide := make([][2][]float64, len(l.pool.workers))
	for thread := 0; l.L1 > 0 && thread < len(wide); thread++ {
		wide[thread] = [2][]float64{v(), v()}
	}
	return &Face{
		wide:  wide,
		Signs: v(), Columns: make([]int32, 0, l.Dim), local: l, places: make([]int32, 0, l.Dim), pulls: v(), inverse: v(),
		full: precondition.Full(&l.factor), identity: precondition.Identity(0),
	}
}

// Take sets the Signs to those of y.
func (f *Face) Take(y []float64) {
	for j, v := range y {
		switch f.Signs[j] = 0; {
		case f.local.L1 == 0 || j >= f.local.Penalised:
			f.Signs[j] = free
		case v != 0:
			f.Signs[j] = math.Copysign(1, v)
		}
	}
}

// Enter readies the face that the Signs describe, which must lie in the working set.
// It fails if that is empty, or its Hessian has no factor.
func (f *Face) Enter() bool {
	l := f.local
	f.Columns, f.places = f.Columns[:0], f.places[:0]
	for place, column := range l.Columns {
		if sign, k := f.Signs[column], len(f.Columns); sign != 0 {
			f.Columns, f.places = append(f.Columns, column), append(f.places, int32(place))
			f.pulls[k], f.inverse[k] = 0, 1/l.Scale(place)
			if sign != free {
				f.pulls[k] = l.L1 * sign
			}
		}
	}
	if len(f.Columns) == 0 {
		return false
	}
	l.pool.matchScratch() // any thread may take an agent, though a pass was too short to share
	if f.Metric = f.identity; !l.usesFactor() {
		return true
	}
	f.Metric = f.full
	return !l.Group.Decide(!l.isFactored && !l.factorise(f.places))
}

// Smoothness returns the largest curvature in the face's metric. That is 1 for the
// Hessian's own. Otherwise a few power steps measure it where the loss now is, which
// allows a far longer step than its bound would.
func (f *Face) Smoothness() float64 {
	const steps, margin = 4, 1.1
	if f.Metric == f.full {
		return 1
	}
	l, size := f.local, 0.0
	v, image, inverse := l.direction, l.image, l.inverse
	clear(inverse)
	simd.Active.Scatter(inverse, f.inverse, f.places, 1)
	for j := range v {
		v[j] = math.Sqrt(inverse[j]) * float64(1+j%l.Model.Width) // the same for all classes would be flat
	}
	for range steps {
		l.multiply(image, v)
		curvature := simd.Dot(v, image)
		copy(v, image)
		simd.Active.Multiply(v, inverse)
		size = simd.Dot(v, image) / curvature
		simd.Scale(v, 1/size, v)
	}
	return l.Group.Settled(margin * size)
}

// Gradient sets dst to an agent's gradient on the face, with one thread's scratch space.
func (f *Face) Gradient(dst []float64, thread, agent int, x []float64) {
	l, w := f.local, &f.local.pool.workers[thread]
	point, sums, order := x, dst, len(l.Columns)
	if len(x) < order {
		point, sums = f.wide[thread][0][:order], f.wide[thread][1][:order]
		clear(point)
		simd.Active.Scatter(point, x, f.places, 1)
	}
	clear(sums)
	for from, end := l.Model.Starts[agent], l.Model.Starts[agent+1]; from < end; from += design.Block {
		to := min(from+design.Block, end)
		slopes := w.times(w.slopes, l.rows.a, point, from, to)
		l.losses.Offset(slopes, from)
		l.losses.Derive(&w.Kernels, slopes, nil, slopes, from)
		l.rows.a.AddTransposed(sums, slopes, from, to, &w.Scratch)
	}
	if len(x) < order {
		simd.Active.Gather(dst, sums, f.places)
	}
	penalised := len(dst) - (l.Dim - l.Penalised)
	simd.Combine(dst, 0, 1, penalised, simd.Term{Scale: l.Model.Weight, Data: dst}, simd.Term{Scale: l.Mu, Data: x}, simd.Term{Scale: 1, Data: f.pulls})
	simd.Scale(dst[penalised:], l.Model.Weight, dst[penalised:])
	if l.Centre(dst); f.Metric == f.identity {
		simd.Active.Multiply(dst, f.inverse[:len(dst)])
	}
}

// Project sets a weight that has changed its sign to zero.
func (f *Face) Project(x []float64) {
	for k, pull := range f.pulls[:len(x)] {
		if pull*x[k] < 0 {
			x[k] = 0
		}
	}
}
