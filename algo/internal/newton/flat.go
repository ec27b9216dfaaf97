package newton

import (
	"math"

	"github.com/mudag-go/mudag/internal/simd"
)

// Flat describes the direction that is too flat for the factor, as between columns that
// are all but equal. The rows resolve a curvature that the Hessian, being their square, does not.
type Flat struct {
	// Gain is what a move along it would win beyond Target, and Column the feature that it moves most.
	Gain   float64
	Column int
	length float64
}

const (
	sumFlatSlope = iota
	sumFlatCurvature
	sumFlatSquares
	flatSums
)

// Flat follows Aim. It takes a pass only if the factor needed its floor.
func (l *Local) Flat() (flat Flat) {
	if flat.Column = -1; !l.usesFactor() || l.Group.Decide(!l.factor.IsFloored()) {
		return flat
	}
	index, way := l.factor.Index, l.trial
	v := l.direction[:len(index)]
	simd.Active.Gather(v, l.step, index)
	for range 2 { // each time leaves less of the steep directions
		l.factor.Residual(v)
		l.factor.Solve(v)
	}
	clear(way)
	simd.Active.Scatter(way, v, index, 1)
	l.Centre(way)
	l.Group.Settle(way)
	sums := l.search.values[:flatSums]
	l.probe.point, l.probe.withStep = l.Target, true
	l.look(probeFlat, sums)

	slope, curvature := sums[sumFlatSlope], sums[sumFlatCurvature]
	var size, largest, penalties float64
	for j, column := range l.Columns {
		square := l.Squares[column] * way[j] * way[j]
		if size += square; square > largest && j < l.penalisedColumns() {
			largest, flat.Column = square, int(column)/l.Model.Width
		}
		if j < l.penalisedColumns() {
			pull := (l.Mu*l.Target[column] + l.L1*l.signOf(j)) * way[j]
			slope, penalties, curvature = slope+pull, penalties+math.Abs(pull), curvature+l.Mu*way[j]*way[j]
		}
	}
	// Equal columns have no slope but for this rounding.
	noise := 0x1p-50 * (math.Sqrt(sums[sumFlatSquares]*size*l.unit()) + penalties)
	if beyond := math.Abs(slope) - noise; beyond > 0 {
		flat.Gain, flat.length = min(beyond/curvature*beyond/2, l.Value-l.Loss.Floor), -slope/curvature
	}
	l.Group.SettleEach(&flat.Gain, &flat.length)
	return flat
}

// FollowFlat adds that move to the step, as far as no sign changes, and returns its gain.
func (l *Local) FollowFlat() (gain float64) {
	flat := l.Flat()
	if flat.Gain == 0 || !simd.IsFinite(flat.length) {
		return 0
	}
	share := 1.0
	for j := 0; l.L1 > 0 && j < l.penalisedColumns(); j++ {
		if move := flat.length * l.trial[j]; move*l.signOf(j) < 0 {
			share = min(share, -(l.x[j]+l.step[j])/move)
		}
	}
	simd.AddScaled(l.step, share*flat.length, l.trial)
	l.Group.Settle(l.step)
	l.Lengthen(1)
	return l.Group.Settled(flat.Gain * share * (2 - share))
}

func (l *Local) sumFlat(w *worker, sums, duals, curvatures []float64, from int) {
	changes := w.margins[:len(duals)]
	l.rows.a.Mul(changes, l.trial, from, from+len(duals)/l.Model.Width, &w.Scratch)
	sums[sumFlatSlope] += simd.Dot(duals, changes)
	sums[sumFlatSquares] += simd.Dot(duals, duals)
	curved := w.moves[:copy(w.moves, changes)]
	l.losses.Curve(curved, curvatures, from)
	sums[sumFlatCurvature] += simd.Dot(changes, curved)
}

// BlameFlat says what to do about such a column.
func (d *Data) BlameFlat(column int) string {
	return d.Model.NameFeature(column) + " is all but a combination of other features, as an end time is of a start time; give their difference in its place, or leave it out"
}
