package inference

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/blas"
	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/internal/team"
	"github.com/mudag-go/mudag/sparse"
)

// A block is some rows in a basis. They are the rows from to to-1 of a, and begin at the model's row first.
type block struct {
	a               *design.Matrix
	from, to, first int
}

// sums is what a pass adds up, in a design's order.
type sums struct {
	vector []float64
	matrix *mat.Dense
}

// A visitor adds a block to some sums. Each has scratch space of its own.
type visitor func(block, sums)

// mixedRows is the height of a block that has to be written out.
const mixedRows = 256

// parts is how many share the rows. It goes by the shape alone, so threads change no bit.
func (a *Analysis) parts(order int) int {
	const most, mostCells = 8, 1 << 24
	return max(1, min(most, len(a.model.Targets)/design.Block, mostCells/order/order))
}

// pass returns this rank's sums over the rows in a basis, with width margins each. The
// vector has so many entries. A pass that is cancelled stops short, and share then says so.
func (a *Analysis) pass(b *basis, width, entries int, newVisitor func() visitor) sums {
	rows, order, height := len(a.model.Targets), b.count*width, design.Block
	whole, weights := b.design.Widen(width), b.featureWeights()
	if weights != nil {
		height = mixedRows
	}
	parts, blocks := make([]sums, a.parts(order)), (rows+height-1)/height
	a.engine.Team().Run(team.Func(func(_, part int) {
		own, visit, mixer := sums{make([]float64, entries), dense.New(order, order)}, newVisitor(), mixer{basis: b, weights: weights}
		parts[part] = own
		for i := blocks * part / len(parts); i < blocks*(part+1)/len(parts) && a.engine.Context().Err() == nil; i++ {
			from, to := i*height, min(rows, (i+1)*height)
			if weights == nil {
				visit(block{whole, from, to, from}, own)
			} else if mixed, err := mixer.rows(from, to); err == nil {
				visit(block{mixed.Widen(width), 0, to - from, from}, own)
			} else {
				own.matrix.Set(0, 0, math.NaN()) // a combination overflowed
			}
		}
	}), len(parts))
	for _, part := range parts[1:] {
		simd.AddScaled(parts[0].vector, 1, part.vector)
		simd.AddScaled(parts[0].matrix.RawMatrix().Data, 1, part.matrix.RawMatrix().Data)
	}
	return parts[0]
}

// pack copies the matrix's entries at those coordinates.
func (s sums) pack(dst triangle, coordinates []int) {
	for i, p := range coordinates {
		for j, q := range coordinates[:i+1] {
			dst.row(i)[j] = s.matrix.At(min(p, q), max(p, q))
		}
	}
}

var ones = slices.Repeat([]float64{1}, design.Block)

// weights takes those of all rows, or nil for 1.
func (b block) weights(all []float64) []float64 {
	if all == nil {
		return ones
	}
	return all[b.first:]
}

// squares returns this rank's weighted sum of squares of each unsound row of the factor, as a combination.
func (a *Analysis) squares(b *basis, f *factor, weights []float64) []float64 {
	return a.pass(b, 1, len(f.unsound), func() visitor {
		var scratch design.Scratch
		x, z := make([]float64, b.count), make([]float64, design.Block)
		return func(rows block, to sums) {
			clear(x)
			for k, i := range f.unsound { // they rise, so each covers the last
				copy(x, f.row(i)[b.first:])
				if b.first > 0 {
					x[b.inDesign(0)] = f.row(i)[0]
				}
				rows.a.Mul(z, x, rows.from, rows.to, &scratch)
				for row, weight := range rows.weights(weights)[:rows.to-rows.from] {
					to.vector[k] += weight * z[row] * z[row]
				}
			}
		}
	}).vector
}

// gram returns this rank's weighted products of the combinations.
func (a *Analysis) gram(b *basis, weights []float64) triangle {
	total := a.pass(b, 1, 0, func() visitor {
		var scratch design.Scratch
		return func(rows block, to sums) {
			rows.a.AddGram(to.matrix, rows.weights(weights), rows.from, rows.to, &scratch)
		}
	})
	g := newTriangle(b.count)
	total.pack(g, b.coordinates(1))
	return g
}

// coordinates lists where a design with width margins has each coefficient. Of
// several classes the first has none, since only their differences count.
func (c columns) coordinates(width int) (list []int) {
	for place := range c.count {
		for k := min(1, width-1); k < width; k++ {
			list = append(list, c.inDesign(place)*width+k)
		}
	}
	return list
}

// share adds up the vectors over the ranks, in one exact sum that also tells whether any was cancelled.
func (a *Analysis) share(vectors ...[]float64) error {
	e, cancelled := a.engine, []float64{0}
	if e.Context().Err() != nil {
		cancelled[0] = 1
	}
	all := slices.Concat(append(vectors, cancelled)...)
	e.CountPass(len(all))
	e.Group.Add(all)
	for _, v := range vectors {
		all = all[copy(v, all):]
	}
	if all[0] != 0 {
		return cmp.Or(e.Err(), context.Canceled)
	}
	return nil
}

// featureWeights has a column for each combination but the intercept, or is nil if there is no mix.
func (b *basis) featureWeights() *mat.Dense {
	if b.mix == nil {
		return nil
	}
	weights := dense.New(b.count, b.count-b.first)
	for i := b.first; i < b.count; i++ {
		for j, weight := range b.mix.row(i) {
			weights.Set(j, i-b.first, weight)
		}
	}
	return weights
}

// A mixer writes out rows in a basis that has a mix.
type mixer struct {
	*basis
	weights         *mat.Dense
	centred, values []float64
	starts          []int
	indices         []int32
}

// rows returns a matrix that lasts until the next call.
func (m *mixer) rows(from, to int) (*design.Matrix, error) {
	rows, features := to-from, m.count-m.first
	if m.starts == nil {
		m.centred, m.values, m.starts = make([]float64, mixedRows*m.count), make([]float64, mixedRows*features), []int{0}
		for i := range m.values {
			if m.indices = append(m.indices, int32(i%features)); (i+1)%features == 0 {
				m.starts = append(m.starts, i+1)
			}
		}
	}
	for i := range rows {
		row := m.centred[i*m.count:][:m.count]
		if simd.Scale(row, -1, m.centre); m.first > 0 {
			row[0] = 1
		}
		indices, values := m.basis.rows.Row(from + i)
		for k, j := range indices {
			row[m.first+int(j)] += values[k]
		}
	}
	values := m.values[:rows*features]
	blas.Mul(mat.NewDense(rows, features, values), mat.NewDense(rows, m.count, m.centred[:rows*m.count]), m.weights)
	mixed, err := sparse.NewCSR(rows, features, m.starts[:rows+1], m.indices[:len(values)], values)
	if err != nil {
		return nil, err
	}
	return design.New(mixed, m.first > 0), nil
}
