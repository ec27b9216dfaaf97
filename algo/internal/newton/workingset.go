package newton

import (
	"math"

	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/internal/design"
)

// A workingSet is the columns that a step may move. Only they need a Hessian.
type workingSet struct {
	// Columns rise, so any intercept is last.
	Columns []int32
	// isWhole says that they are always all columns, which then need no gradient to be
	// chosen by. IsComplete says that no other column would move.
	isWhole, IsComplete bool

	selection design.Matrix
	gains     []float64
}

// leastColumns is the size to which a working set is filled before it has to double.
const leastColumns = 128

func (s *workingSet) start(d *Data, work linear.Work) {
	// Choosing costs a pass and an exact sum, which a small Hessian cannot repay.
	const smallOrder, passesWorth = 512, 16
	s.isWhole = d.L1 == 0 || d.Dim <= leastColumns || (d.Dim <= smallOrder && work.Gram <= passesWorth*work.Pass)
	s.Columns, s.IsComplete = make([]int32, d.Dim), true
	for j := range s.Columns {
		s.Columns[j] = int32(j)
	}
	if !s.isWhole {
		s.gains = make([]float64, 0, d.Dim)
	}
}

func (l *Local) penalisedColumns() int { return len(l.Columns) - (l.Dim - l.Penalised) }

// gain ranks a feature at zero by what it would win alone. One that is only near to
// moving counts too, as the step may push it over. It is +Inf for one that is not at zero.
func (l *Local) gain(feature int) (gain, pull float64) {
	const near = 0.9
	first := feature * l.Model.Width
	for j := first; j < first+l.Model.Width; j++ {
		if l.X[j] != 0 {
			return math.Inf(1), 0
		}
		pull = max(pull, math.Abs(l.Gradient[j]))
	}
	if excess := pull - near*l.L1; excess > 0 {
		return min(excess/math.Sqrt(l.Squares[first]+l.Mu), math.MaxFloat64), pull
	}
	return 0, pull
}

// chooseColumns takes the support, and the best of the others up to twice its size. A feature
// comes with all its classes.
func (l *Local) chooseColumns() {
	const leastFeatures = 8
	support, width := 0, l.Model.Width
	l.gains = l.gains[:0]
	for feature := range l.Model.Features {
		if gain, _ := l.gain(feature); math.IsInf(gain, 1) {
			support++
		} else if gain > 0 {
			l.gains = append(l.gains, gain)
		}
	}
	if l.Model.Intercept && l.X[l.Penalised] != 0 {
		support++
	}
	bar, ties := kthLargest(l.gains, max(support, leastColumns/width-support, leastFeatures))
	l.Columns, l.IsComplete = l.Columns[:0], true
	for feature := range l.Dim / width {
		gain, pull := math.Inf(1), 0.0
		if feature < l.Model.Features {
			gain, pull = l.gain(feature)
		}
		if gain == bar && gain > 0 && ties > 0 {
			gain, ties = math.Inf(1), ties-1
		}
		if gain > bar || ((feature+1)*width == l.Dim && len(l.Columns) == 0) {
			for j := range width {
				l.Columns = append(l.Columns, int32(feature*width+j))
			}
		} else if pull > l.L1 {
			l.IsComplete = false
		}
	}
	l.a.Select(&l.selection, l.Columns)
	l.rows.a = &l.selection
}

// kthLargest returns that value of v, and how many of the k largest equal it. It is 0
// if v is no longer than k. It reorders v.
func kthLargest(v []float64, k int) (value float64, ties int) {
	if len(v) <= k {
		return 0, 0
	}
	for {
		pivot, above, below := v[len(v)/2], 0, len(v)
		for i := 0; i < below; i++ {
			if v[i] > pivot {
				v[i], v[above] = v[above], v[i]
				above++
			} else if v[i] < pivot {
				below--
				v[i], v[below] = v[below], v[i]
				i--
			}
		}
		switch {
		case k <= above:
			v = v[:above]
		case k <= below:
			return pivot, k - above
		default:
			v, k = v[below:], k-below
		}
	}
}

// Room is how many columns a face may need before the working set grows.
func (l *Local) Room() int {
	if l.isWhole {
		return l.Dim
	}
	return min(l.Dim, 2*leastColumns)
}
