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

// rowsFor returns how many rows a Hessian should draw for each feature. Its error goes as one
// over the root of that. A row has less to say of each of many classes.
func (l *Local) rowsFor(effort Effort) float64 {
	return [...]float64{Fine: 300, Rough: 80}[effort] * math.Sqrt(float64(max(1, l.Model.Width-1)))
}

// rate is rowsFor, or 0 if the Hessian should take all rows.
func (l *Local) rate(effort Effort) float64 {
	// Drawing costs half a pass, and a poorer Hessian more steps.
	const leastWork, leastRowsPerColumn = 200_000, 30
	passesWorth := [...]float64{Fine: 4, Rough: 1.5}[effort]
	if !l.isWhole || !l.HasHessian() || l.Caution > 0 || l.Model.Family.Bend() == nil ||
		l.Work.Gram < max(leastWork, passesWorth*l.Work.Pass) || l.Model.Whole.Rows*l.Model.Width < leastRowsPerColumn*l.Dim {
		return 0
	}
	return l.rowsFor(effort)
}

// setOdds takes the features' curvatures from the last Hessian, or else at their greatest.
func (l *Local) setOdds(effort Effort) {
	rate, width := l.rate(effort), l.Model.Width
	l.IsSampled = rate > 0
	for first := 0; l.IsSampled && first < l.Dim; first += width {
		curvature := l.Model.Whole.Curvature*l.Squares[first] + l.Mu
		if l.CanReuse() {
			curvature = 0
			for j := first; j < first+width; j++ {
				curvature += l.hessian.At(j, j)
			}
		}
		l.Odds[first/width] = min(rate*l.unit()/curvature, 1e200/max(1, l.Squares[first]))
	}
}

// draw keeps a row with a chance in proportion to its share of its columns' curvature, so
// that one which is alone in a column is always kept, and raises its weights to make up
// for that. The lot depends on the row's number alone.
func (l *Local) draw(w *worker, weights []float64, from int) {
	const golden = 0x9e3779b97f4a7c15
	width := l.Model.Width
	chances, lot := w.moves[:len(weights)/width], uint64(l.Model.FirstRow+from)*golden
	l.a.MulSquares(chances, l.Odds, from, from+len(chances), &w.Scratch)
	diagonal := l.losses.Diagonal(w.spare, weights)
	for i, odds := range chances {
		var curvature float64
		for _, v := range diagonal[i*width:][:width] {
			curvature += v
		}
		// Integers order positive floats too, and need no branch that could not be predicted.
		lot += golden
		chance := min(math.Float64bits(odds*curvature), math.Float64bits(1))
		isKept := uint64(int64(math.Float64bits(float64(int64(lot>>11))*0x1p-53)-chance) >> 63)
		for j := i * width; j < (i+1)*width; j++ {
			weights[j] = math.Float64frombits(math.Float64bits(weights[j]/math.Float64frombits(chance)) & isKept)
		}
	}
}
