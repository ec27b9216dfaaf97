package objective

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/internal/memory"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/kernels"
	"github.com/mudag-go/mudag/sparse"
)

// Loss is what a row a with label b costs at the margin z = a·x.
type Loss = kernels.Loss

// The losses. The empty Loss means Logistic.
const (
	Logistic = kernels.Logistic // log(1 + exp(−b·z)); the larger label is b = +1, the other −1
	Squared  = kernels.Squared  // (z − b)²/2
)

// LinearOptions describes a Linear.
type LinearOptions struct {
	Loss Loss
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
}

type handle = linear.Handle

// Linear is a linear model's loss over rows that are split among m agents:
//
//	fᵢ(x) = (m/N) Σ loss(aⱼ·x, bⱼ) + (σᵢ/2)‖x‖²
//
// The sum is over agent i's rows and N counts all rows, so the optimum does not
// depend on the split. A Linear is safe for concurrent use.
type Linear struct {
	handle
	clones sync.Pool
}

// NewLinear packs the rows of a, which have the given labels.
func NewLinear(a *sparse.CSR, labels []float64, opts LinearOptions) (*Linear, error) {
	if a == nil {
		return nil, errors.New("the data matrix is nil")
	}
	rows, features := a.Dims()
	if len(labels) != rows {
		return nil, fmt.Errorf("%d labels for %d rows", len(labels), rows)
	}
	if opts.Loss == "" {
		opts.Loss = Logistic
	}
	m := &linear.Model{Rows: a, Loss: opts.Loss, Features: features, Intercept: opts.Intercept}
	var err error
	if m.Starts, err = opts.starts(rows); err != nil {
		return nil, err
	}
	agents := len(m.Starts) - 1
	if err := memory.CheckState(agents, features); err != nil {
		return nil, err
	}
	m.Weight = float64(agents) / float64(rows)
	if m.Ridges, m.MeanRidge, err = opts.ridges(agents); err != nil {
		return nil, err
	}
	if m.Targets, err = targets(labels, opts.Loss); err != nil {
		return nil, err
	}
	m.Batch, err = kernels.NewBatch(a, m.Targets, m.Starts,
		kernels.Options{Loss: opts.Loss, Intercept: opts.Intercept, Threads: opts.Threads})
	if err != nil {
		return nil, err
	}
	return &Linear{handle: linear.NewHandle(m)}, nil
}

func (o LinearOptions) starts(rows int) ([]int, error) {
	if rows == 0 {
		return nil, errors.New("the data has no rows")
	}
	starts := []int{0}
	if o.AgentRows == nil {
		if o.Agents < 1 {
			return nil, fmt.Errorf("there must be at least one agent, not %d", o.Agents)
		}
		if o.Agents > rows {
			return nil, fmt.Errorf("more agents (%d) than rows (%d): use at most one agent for each row", o.Agents, rows)
		}
		for i := 1; i <= o.Agents; i++ {
			starts = append(starts, i*(rows/o.Agents)+min(i, rows%o.Agents))
		}
		return starts, nil
	}
	if o.Agents != 0 && o.Agents != len(o.AgentRows) {
		return nil, fmt.Errorf("%d row counts for %d agents", len(o.AgentRows), o.Agents)
	}
	for i, count := range o.AgentRows {
		if count < 0 || count > rows {
			return nil, fmt.Errorf("agent %d cannot hold %d of %d rows", i, count, rows)
		}
		starts = append(starts, starts[i]+count)
	}
	if total := starts[len(starts)-1]; total != rows {
		return nil, fmt.Errorf("the agents hold %d rows, but the data has %d", total, rows)
	}
	return starts, nil
}

func (o LinearOptions) ridges(agents int) (ridges []float64, mean float64, err error) {
	if o.AgentL2 == nil {
		if !isFinite(o.L2) || o.L2 < 0 {
			return nil, 0, fmt.Errorf("the l2 weight is %v; it must be finite and not negative", o.L2)
		}
		return slices.Repeat([]float64{o.L2}, agents), o.L2, nil
	}
	if o.L2 != 0 {
		return nil, 0, errors.New("give one l2 weight for all agents or one for each, not both")
	}
	if len(o.AgentL2) != agents {
		return nil, 0, fmt.Errorf("%d l2 weights for %d agents", len(o.AgentL2), agents)
	}
	var size float64
	for i, sigma := range o.AgentL2 {
		if !isFinite(sigma) {
			return nil, 0, fmt.Errorf("agent %d has l2 weight %v; it must be finite", i, sigma)
		}
		mean += sigma / float64(agents)
		size += math.Abs(sigma)
	}
	if math.Abs(mean) <= 0x1p-52*size {
		mean = 0 // the weights cancel, up to rounding
	}
	if mean < 0 {
		return nil, 0, fmt.Errorf("the agents' mean l2 weight is %.6g; below zero the problem is not convex", mean)
	}
	return slices.Clone(o.AgentL2), mean, nil
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// targets maps a logistic loss's two labels to ±1.
func targets(labels []float64, loss Loss) ([]float64, error) {
	if i := slices.IndexFunc(labels, func(b float64) bool { return !isFinite(b) }); i >= 0 {
		return nil, fmt.Errorf("row %d has label %v; labels must be finite", i, labels[i])
	}
	result := simd.Floats(len(labels))
	copy(result, labels)
	if loss != Logistic {
		return result, nil
	}
	low, high := slices.Min(labels), slices.Max(labels)
	if low == high {
		return nil, fmt.Errorf("every row has label %v; logistic loss needs two classes", low)
	}
	for i, b := range labels {
		switch b {
		case low:
			result[i] = -1
		case high:
			result[i] = 1
		default:
			return nil, tooManyClasses(labels)
		}
	}
	return result, nil
}

func tooManyClasses(labels []float64) error {
	const shown = 10
	classes, more := slices.Compact(slices.Sorted(slices.Values(labels))), ""
	if len(classes) > shown {
		more = " and more"
	}
	return fmt.Errorf("logistic loss needs two classes, but there are %d labels: %v%s; for regression use the squared loss",
		len(classes), classes[:min(shown, len(classes))], more)
}

// Dims returns the number of agents and the length of x, which counts the intercept.
func (l *Linear) Dims() (agents, dim int) { return linear.Unwrap(l).Dims() }

// Loss returns the loss.
func (l *Linear) Loss() Loss { return linear.Unwrap(l).Loss }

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
