package newton

import "math"

// Effort is how closely a Hessian should follow all the rows.
type Effort int

// A Rough Hessian serves while the curvature still changes with each step, and a Fine
// one to finish with. Either is Exact where that costs little more.
const (
	Exact Effort = iota
	Fine
	Rough
)

// rate returns how many rows a Hessian should draw for each column, or 0 for all.
// Its error goes as one over the root of that.
func (l *Local) rate(effort Effort) float64 {
	// Drawing costs half a pass, and a poorer Hessian more steps.
	const leastWork, leastRowsPerColumn = 200_000, 30
	rate, passesWorth := [...]float64{Fine: 300, Rough: 80}[effort], [...]float64{Fine: 4, Rough: 1.5}[effort]
	if !l.isWhole || !l.HasHessian() || l.Caution > 0 || l.Model.Family.Bend() == nil || l.Model.Width > 1 ||
		l.Work.Gram < max(leastWork, passesWorth*l.Work.Pass) || l.Model.Whole.Rows < leastRowsPerColumn*l.Dim {
		return 0
	}
	return rate
}

// setOdds takes the columns' curvatures from the last Hessian, or else at their greatest.
func (l *Local) setOdds(effort Effort) {
	rate := l.rate(effort)
	l.IsSampled = rate > 0
	for j := 0; l.IsSampled && j < l.Dim; j++ {
		curvature := l.Model.Whole.Curvature*l.Squares[j] + l.Mu
		if l.CanReuse() {
			curvature = l.hessian.At(j, j)
		}
		l.Odds[j] = min(rate*l.unit()/curvature, 1e200/max(1, l.Squares[j]))
	}
}

// draw keeps a row with a chance in proportion to its share of its columns' curvature, so
// that one which is alone in a column is always kept, and raises its weight to make up
// for that. The lot depends on the row's number alone.
func (l *Local) draw(w *worker, weights []float64, from int) {
	const golden = 0x9e3779b97f4a7c15
	chances, lot := w.moves[:len(weights)], uint64(l.Model.FirstRow+from)*golden
	l.a.MulSquares(chances, l.Odds, from, from+len(weights), &w.Scratch)
	for i, weight := range weights {
		// Integers order positive floats too, and need no branch that could not be predicted.
		lot += golden
		chance := min(math.Float64bits(chances[i]*weight), math.Float64bits(1))
		isKept := uint64(int64(math.Float64bits(float64(int64(lot>>11))*0x1p-53)-chance) >> 63)
		weights[i] = math.Float64frombits(math.Float64bits(weight/math.Float64frombits(chance)) & isKept)
	}
}
