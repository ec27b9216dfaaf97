package objective

import (
	"slices"
	"sync"

	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/kernels"
	"github.com/mudag-go/mudag/sparse"
)

// Loss is what a row a with label b costs at the margin z = a·x.
type Loss = kernels.Loss

// The losses. The empty Loss means Logistic.
const (
	Logistic = kernels.Logistic // log(1 + exp(−b·z)); the larger label is b = +1, the other −1
	Squared  = kernels.Squared  // (z − b)²/2
	Poisson  = kernels.Poisson  // exp(z) − b·z, for counts or rates b ≥ 0
	// Multinomial is log Σ exp(zₖ) − z_b, with a margin for each of the K distinct labels. Feature j
	// has the coordinates j·K to j·K + K − 1 of x, in the labels' rising order, and K intercepts come last.
	Multinomial = kernels.Multinomial
	// OwnLoss is what a Linear with a Family calls its loss.
	OwnLoss Loss = family.OwnName
)

// Family is a loss of your own, which gets the labels as they are. A solver calls it on
// one goroutine, unless its settings ask for more threads.
type Family = kernels.Family

// LinearOptions describes a Linear.
type LinearOptions struct {
	Loss Loss
	// Family, if not nil, takes the place of Loss.
	Family Family
	// RowWeights, unless nil, makes the mean loss Σ w·loss / Σ w. None may be negative.
	RowWeights []float64
	// Offsets, unless nil, has a number to add to each row's margin. For the Multinomial loss it
	// has K for each row, since one for all classes cancels.
	Offsets []float64
	// Balance scales the weights so that every class has the same total.
	Balance bool
	// Agents is how many agents share the rows. They are dealt out in order, as
	// evenly as can be.
	Agents int
	// AgentRows, in place of Agents, says how many consecutive rows each agent holds.
	AgentRows []int
	// L2 is every agent's σ. LIBLINEAR's and scikit-learn's C is 1/(σ·rows).
	L2 float64
	// AgentL2, in place of L2, gives each agent a σ of its own. Some may be
	// negative, but not their mean.
	AgentL2 []float64
	// Intercept adds a last coordinate to x that is added to every margin and
	// never penalised.
	Intercept bool
	// Threads is how many goroutines pack the data; 0 means GOMAXPROCS.
	Threads int
	// FeatureName, if set, is what messages call a feature, counted from 0.
	FeatureName func(feature int) string
	// ClassName, if set, is what they call a label.
	ClassName func(label float64) string
}

type handle = linear.Handle

// Linear is a linear model's loss over rows that are split among m agents:
//
//	fᵢ(x) = (m/N) Σ loss(aⱼ·x, bⱼ) + (σᵢ/2)‖x‖²
//
// The sum is over agent i's rows and N counts all rows, so the optimum does not
// depend on the split. With weights, N is their sum. A Linear is safe for concurrent use.
type Linear struct {
	handle
	clones sync.Pool
}

// NewLinear takes the rows of a, which have the given labels.
func NewLinear(a *sparse.CSR, labels []float64, opts LinearOptions) (*Linear, error) {
	m, err := linear.New(a, labels, linear.Options(opts), nil)
	if err != nil {
		return nil, err
	}
	l := new(Linear)
	linear.Wrap(&l.handle, m)
	return l, nil
}

// Dims returns the number of agents and the length of x, which counts the intercept.
func (l *Linear) Dims() (agents, dim int) { return linear.Unwrap(l).Dims() }

// HasIntercept reports whether x ends in an intercept, or one for each class.
func (l *Linear) HasIntercept() bool { return linear.Unwrap(l).Intercept }

// HasOffsets reports whether the margins have offsets that count, on any rank.
func (l *Linear) HasOffsets() bool { return linear.Unwrap(l).Whole.HasOffsets }

// Rows counts the rows, in a cluster those of all ranks.
func (l *Linear) Rows() int { return linear.Unwrap(l).Whole.GivenRows }

// Classes returns the distinct labels of all ranks, rising, or nil if the loss takes numbers.
func (l *Linear) Classes() []float64 { return slices.Clone(linear.Unwrap(l).Classes) }

// Loss returns the loss.
func (l *Linear) Loss() Loss { return Loss(linear.Unwrap(l).Family.Name()) }

// L2 returns the mean of the agents' σ.
func (l *Linear) L2() float64 { return linear.Unwrap(l).MeanRidge }

// Value returns fᵢ(x).
func (l *Linear) Value(agent int, x []float64) float64 {
	m := l.borrow()
	defer l.clones.Put(m)
	return m.Value(agent, x)
}

// Gradient overwrites dst with ∇fᵢ(x). They must not overlap.
func (l *Linear) Gradient(dst []float64, agent int, x []float64) {
	m := l.borrow()
	defer l.clones.Put(m)
	m.Gradient(dst, agent, x)
}

func (l *Linear) borrow() *linear.Model {
	if m, ok := l.clones.Get().(*linear.Model); ok {
		return m
	}
	return linear.Unwrap(l).Clone()
}
