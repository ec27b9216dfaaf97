package inference

import (
	"context"
	"math"

	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/simd"
)

// A triangle is the lower half of a matrix, row by row.
type triangle []float64

func newTriangle(order int) triangle { return make(triangle, order*(order+1)/2) }

func (t triangle) row(i int) []float64 { return t[i*(i+1)/2:][:i+1] }

// A pivot is a difference of large terms, and loses digits as its share of them falls. Sums are
// taken to be right to the share rounding. A resolved pivot has a few digits, and a sound one enough for a table.
const rounding, resolved, sound = 1e-11, 1e-9, 1e-7

// A factor is Gram–Schmidt in the inner product of a matrix G, so that G⁻¹ = Σ vᵢ·vᵢᵀ/pivotᵢ. Unlike
// a Cholesky factor it goes on past a column that depends on those before, and shows what it is made of.
type factor struct {
	// Each row vᵢ is column i, less its part along the columns before it that have a pivot.
	triangle
	// A pivot is 0 unless it is resolved, and its column independent.
	pivots []float64
	// unsound lists the independent columns whose pivots have too few digits.
	unsound, dependent []int
}

// newFactor overwrites g. Without the columns' sizes it finds none dependent. It is collective where it takes long.
func newFactor(e *engine.Engine, g triangle, order int, sizes []float64) (*factor, error) {
	// A batch of columns shares one reading of the rows before it, which outgrow the cache.
	const longOrder, batch = 512, 8
	f := &factor{triangle: g, pivots: make([]float64, order)}
	diagonal, columns := make([]float64, order), make([]float64, batch*order)
	for first := 0; first < order && (order < longOrder || e.Context().Err() == nil); first += batch {
		end := min(first+batch, order)
		for i := first; i < end; i++ {
			v := f.row(i)
			copy(columns[(i-first)*order:], v)
			diagonal[i], f.pivots[i] = v[i], v[i]
			clear(v)
			v[i] = 1
		}
		for k := range end {
			if k >= first {
				f.judge(k, diagonal, sizes)
			}
			for i := max(first, k+1); i < end && f.pivots[k] > 0; i++ {
				product := simd.Dot(f.row(k), columns[(i-first)*order:])
				simd.AddScaled(f.row(i)[:k+1], -product/f.pivots[k], f.row(k))
				f.pivots[i] -= product / f.pivots[k] * product
			}
		}
	}
	if order >= longOrder && e.IsCancelled() {
		return nil, context.Canceled
	}
	f.settle(e.Group)
	return f, nil
}

// settle gives every rank rank 0's factor.
func (f *factor) settle(g *ranks.Group) {
	if !g.Settles() {
		return
	}
	lists, marks := []*[]int{&f.unsound, &f.dependent}, make([]float64, len(f.pivots))
	for k, list := range lists {
		for _, i := range *list {
			marks[i] = float64(k + 1)
		}
		*list = nil
	}
	for _, v := range [][]float64{f.triangle, f.pivots, marks} {
		g.Settle(v)
	}
	for i, mark := range marks {
		if mark == 1 || mark == 2 {
			*lists[int(mark)-1] = append(*lists[int(mark)-1], i)
		}
	}
}

// judge settles a column's pivot, given G's diagonal.
func (f *factor) judge(i int, diagonal, sizes []float64) {
	var terms float64
	for k, weight := range f.row(i) {
		terms += weight * diagonal[k] * weight
	}
	switch pivot := f.pivots[i]; {
	case sizes != nil && vanishes(f.row(i), max(0, pivot)+rounding*terms, sizes):
		f.pivots[i], f.dependent = 0, append(f.dependent, i)
	case !(pivot > resolved*terms):
		f.pivots[i], f.unsound = 0, append(f.unsound, i)
	case pivot <= sound*terms:
		f.unsound = append(f.unsound, i)
	}
}

// vanishes reports whether a combination with that sum of squares is lost in the rounding of its columns.
func vanishes(v []float64, squares float64, sizes []float64) bool {
	const leastLeft = 1e-11
	return math.Sqrt(squares) <= leastLeft*reach(v, sizes)
}

// reach is the size that a combination of columns would have if nothing cancelled.
func reach(v, sizes []float64) (sum float64) {
	for i, weight := range v {
		sum += math.Abs(weight) * sizes[i]
	}
	return sum
}

// solve returns G⁻¹g. Every column must have a pivot.
func (f *factor) solve(g []float64) []float64 {
	x := make([]float64, len(g))
	for i, pivot := range f.pivots {
		simd.AddScaled(x[:i+1], simd.Dot(f.row(i), g)/pivot, f.row(i))
	}
	return x
}
