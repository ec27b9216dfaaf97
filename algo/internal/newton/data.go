package newton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/sparse"
)

// Data is a linear model's rows, in coordinates that float64 can resolve. With an
// intercept, columns and targets that lie far from zero are centred: the intercept
// is then another number, and the problem is the same. Its zero is the model's Centre.
type Data struct {
	*problem.Spec
	// Squares is the mean square of each coordinate's column.
	Squares []float64
	// Offsets lists the columns that lie far from zero, beside their spread.
	Offsets []Offset

	a      *design.Matrix
	losses family.Rows
	// means is nil without an intercept.
	means precondition.Centring
}

// Offset describes such a column, as of timestamps or long IDs.
type Offset struct {
	// Column is its feature.
	Column int
	Mean   float64
	// Spread is four standard deviations, and shift what was taken from it.
	Spread, shift float64
}

// NewData is collective. The moments are those at the loss's greatest curvature.
func NewData(p *problem.Spec, e *engine.Engine, moments precondition.Moments) (*Data, error) {
	m := p.Model
	d := &Data{Spec: p, Squares: slices.Repeat([]float64{1}, p.Dim), a: m.Design, losses: *m.Losses}
	d.losses.MinusTargets, d.losses.Offsets = d.plus(d.losses.MinusTargets, m.Whole.TargetShift), d.plus(d.losses.Offsets, m.Whole.Centre)
	simd.Scale(d.Squares[:p.Penalised], 1/moments.Weight, moments.Widen(moments.Squares))
	for j, mean := range moments.Means {
		if !m.Whole.IsBinary && linear.IsFarFromZero(mean, d.Squares[j*m.Width]-mean*mean) {
			d.Offsets = append(d.Offsets, Offset{Column: j, Mean: mean})
		}
	}
	if m.Intercept {
		d.means = slices.Clone(moments.Means)
		for _, o := range d.Offsets {
			d.means[o.Column] = 0
		}
	}
	if d.Offsets != nil {
		if err := d.centre(e); err != nil {
			return nil, err
		}
	}
	return d, nil
}

// plus adds to each margin's entry of v, in a copy. Nil stands for zeros.
func (d *Data) plus(v []float64, shift float64) []float64 {
	if shift == 0 {
		return v
	}
	shifted := simd.Floats(len(d.losses.MinusTargets))
	copy(shifted, v)
	floats.AddConst(shift, shifted[:len(d.Model.Targets)*d.Model.Width])
	return shifted
}

// OfFeature returns a feature's coordinates of v. The one after the last is the intercept.
func (d *Data) OfFeature(v []float64, feature int) []float64 {
	return v[feature*d.Model.Width:][:d.Model.Width]
}

// within returns the entries of v, which has one for each margin, for the rows from to to-1.
func (d *Data) within(v []float64, from, to int) []float64 {
	return v[from*d.Model.Width : to*d.Model.Width]
}

// centre finds the columns' spreads by sums alone, so that no rank tells a cell's value. The
// first pass mends the rounding of the means, after which a constant column is exactly 0.
func (d *Data) centre(e *engine.Engine) error {
	m, sums := d.Model, make([]float64, len(d.Offsets))
	meansOf := func(power func(apart float64) float64) []float64 {
		clear(sums)
		for row := range m.Targets {
			for k, o := range d.Offsets {
				sums[k] += m.Losses.Weight(row*m.Width) * power(m.Rows.At(row, o.Column)-o.Mean)
			}
		}
		e.CountPass(len(sums))
		d.Group.Add(sums)
		simd.Scale(sums, 1/float64(m.Whole.Rows), sums)
		return sums
	}
	for k, apart := range meansOf(func(apart float64) float64 { return apart }) {
		d.Offsets[k].Mean += apart
	}
	for k, variance := range meansOf(func(apart float64) float64 { return apart * apart }) {
		o := &d.Offsets[k]
		if o.Spread = 4 * math.Sqrt(variance); m.Intercept {
			o.shift = o.Mean
			fill(d.OfFeature(d.Squares, o.Column), variance)
		}
	}
	if !m.Intercept {
		return nil
	}
	centred, err := d.shiftedRows()
	if err = d.Group.Agree(err); err == nil {
		d.a = design.New(centred, true).Widen(m.Width)
	}
	return err
}

func (d *Data) shiftedRows() (*sparse.CSR, error) {
	a := d.Model.Rows
	rows, cols := a.Dims()
	starts, indices, values := make([]int, rows+1), make([]int32, 0, a.NNZ()), make([]float64, 0, a.NNZ())
	for row := range rows {
		ownIndices, ownValues := a.Row(row)
		for _, o := range d.Offsets {
			k, isStored := slices.BinarySearch(ownIndices, int32(o.Column))
			indices, values = append(append(indices, ownIndices[:k]...), int32(o.Column)), append(append(values, ownValues[:k]...), -o.shift)
			if isStored {
				values[len(values)-1] += ownValues[k]
				k++
			}
			ownIndices, ownValues = ownIndices[k:], ownValues[k:]
		}
		indices, values = append(indices, ownIndices...), append(values, ownValues...)
		starts[row+1] = len(values)
	}
	return sparse.NewCSR(rows, cols, starts, indices, values)
}

// Inward takes a point from the caller's coordinates to these, in place.
func (d *Data) Inward(x []float64) { d.moveIntercept(x, 1) }

// Outward is the reverse of Inward.
func (d *Data) Outward(x []float64) { d.moveIntercept(x, -1) }

func (d *Data) moveIntercept(x []float64, sign float64) {
	for k := range x[d.Penalised:] {
		shift := -d.Model.Whole.TargetShift - d.Model.Whole.Centre
		for _, o := range d.Offsets {
			shift = math.FMA(o.shift, d.OfFeature(x, o.Column)[k], shift)
		}
		x[d.Penalised+k] += sign * shift
	}
}

// Rounding returns what h may lose at x because margins in the caller's coordinates
// are differences of huge numbers, and the column that is most to blame, or −1.
func (d *Data) Rounding(x []float64) (loss float64, column int) {
	size := math.Abs(d.Model.Whole.TargetShift)
	largest, column := size, -1
	for _, o := range d.Offsets {
		term := math.Abs(o.Mean) * floats.Norm(d.OfFeature(x, o.Column), math.Inf(1))
		if size += term; term > largest {
			largest, column = term, o.Column
		}
	}
	size *= 0x1p-53
	return d.Model.Whole.Curvature * size * size / 2, column
}

// IsFaint reports whether the column's spread is lost in the rounding of its sums, unless it is centred.
func (o Offset) IsFaint() bool {
	const resolved = 1e-9
	return o.Spread > 0 && o.Spread < resolved*math.Abs(o.Mean)
}

// Farthest returns the column that lies farthest from zero beside its spread. Its Spread is 0 if there is none.
func (d *Data) Farthest() (farthest Offset) {
	for _, o := range d.Offsets {
		if o.Spread > 0 && math.Abs(o.Mean)*farthest.Spread >= math.Abs(farthest.Mean)*o.Spread {
			farthest = o
		}
	}
	return farthest
}

// Blame says what to do about such a column.
func (d *Data) Blame(column int) string {
	return d.Model.NameFeature(column) + " lies far from zero beside its spread, as timestamps and IDs do; subtract its mean, or leave it out"
}
