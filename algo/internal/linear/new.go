package linear

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/memory"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/kernels"
	"github.com/mudag-go/mudag/sparse"
)

// Options is objective.LinearOptions.
type Options struct {
	Loss        kernels.Loss
	Agents      int
	AgentRows   []int
	L2          float64
	AgentL2     []float64
	Intercept   bool
	Threads     int
	FeatureName func(feature int) string
}

// A part is what the other ranks learn of this one's rows.
type part struct {
	Shape         shape
	Rows, Entries int
	Work          Work
	IsBinary      bool
	Ridges        []float64
	// Classes holds the first few distinct labels.
	Classes []float64
}

// shape is what all parts must have in common.
type shape struct {
	Loss      string
	Features  int
	Intercept bool
	L2        float64
}

// New takes this rank's rows. Every rank of group calls it, and all fail if one does.
func New(a *sparse.CSR, labels []float64, opts Options, group *ranks.Group) (*Model, error) {
	loss, err := family.Named(string(opts.Loss))
	if err == nil && !simd.IsFinite(loss.MaxCurvature()) {
		err = fmt.Errorf("the curvature of the %s loss has no bound, which steps and certificates rest on", loss.Name())
	}
	if err != nil {
		return nil, group.Agree(err)
	}
	m := &Model{Group: group, Rows: a, Family: loss, Intercept: opts.Intercept, FeatureName: opts.FeatureName}
	own, err := m.describe(labels, opts)
	if err != nil {
		return nil, group.Agree(err)
	}
	parts, err := ranks.Gather(group, "loss", own)
	if err != nil {
		return nil, err
	}
	if err = group.Agree(m.join(parts, labels)); err != nil {
		return nil, err
	}
	m.sumUpTargets()
	m.pack = sync.OnceValue(func() *kernels.Batch {
		agentRows := make([]int, len(m.Ridges))
		for i := range agentRows {
			agentRows[i] = m.Starts[i+1] - m.Starts[i]
		}
		batch, err := kernels.NewBatch(a, m.Targets, agentRows, kernels.BatchOptions{Loss: opts.Loss, Intercept: opts.Intercept, Threads: opts.Threads})
		if err != nil {
			panic(err) // describe and join have checked all that it does
		}
		return batch
	})
	return m, nil
}

func (m *Model) sumUpTargets() {
	if !m.Family.Translates() {
		return
	}
	meanOver := func(value func(target float64) float64) float64 {
		var sum float64
		for _, target := range m.Targets {
			sum += value(target)
		}
		return m.Group.Sum(sum) / float64(m.Whole.Rows)
	}
	var centre float64
	for pass := 0; pass < 2 && m.Intercept; pass++ { // the second mends the first one's rounding
		centre += meanOver(func(target float64) float64 { return target - centre })
	}
	m.Whole.NullLoss = meanOver(func(target float64) float64 { return m.Family.Value(centre, target) })
	if IsFarFromZero(centre, m.Whole.NullLoss) {
		m.Whole.TargetShift = centre
	}
}

// describe checks this rank's rows, and deals them to its agents.
func (m *Model) describe(labels []float64, opts Options) (own part, err error) {
	if m.Rows == nil {
		return own, errors.New("the data matrix is nil")
	}
	own.Rows, m.Features = m.Rows.Dims()
	switch i := slices.IndexFunc(labels, isNotFinite); {
	case len(labels) != own.Rows:
		return own, fmt.Errorf("%d labels for %d rows", len(labels), own.Rows)
	case i >= 0:
		return own, fmt.Errorf("row %d has label %v; labels must be finite", i, labels[i])
	case own.Rows == 0 && m.Group == nil:
		return own, errNoRows
	case m.Features == 0 && !m.Intercept:
		return own, fmt.Errorf("the %d rows have no features", own.Rows)
	}
	if m.Starts, err = opts.starts(own.Rows); err != nil {
		return own, err
	}
	if err := memory.CheckVectors(m.Features); err != nil {
		return own, err
	}
	if m.Ridges, err = opts.ridges(len(m.Starts) - 1); err != nil {
		return own, err
	}
	m.Design = design.New(m.Rows, m.Intercept)
	own.Work, own.IsBinary = Work{m.Design.PassWork(), m.Design.GramWork()}, m.Design.IsBinary()
	own.Shape, own.Entries, own.Ridges = shape{m.Family.Name(), m.Features, m.Intercept, opts.L2}, m.Rows.NNZ(), m.Ridges
	if m.Family.Classes() > 0 {
		own.Classes = firstClasses(labels)
	}
	return own, nil
}

var errNoRows = errors.New("the data has no rows")

// join finds what depends on all parts.
func (m *Model) join(parts []part, labels []float64) (err error) {
	var ridges, classes []float64
	for rank, p := range parts {
		if p.Shape != parts[0].Shape {
			return fmt.Errorf("the ranks' settings differ: rank 0 has %+v, but rank %d has %+v", parts[0].Shape, rank, p.Shape)
		}
		if rank == m.Group.Rank() {
			m.FirstRow = m.Whole.Rows
		}
		m.Whole.Rows, m.Whole.Entries = m.Whole.Rows+p.Rows, m.Whole.Entries+p.Entries
		m.Whole.Work = Work{m.Whole.Work.Pass + p.Work.Pass, m.Whole.Work.Gram + p.Work.Gram}
		m.Whole.IsBinary = (rank == 0 || m.Whole.IsBinary) && p.IsBinary
		ridges, classes = append(ridges, p.Ridges...), append(classes, p.Classes...)
	}
	if m.Whole.Rows == 0 {
		return errNoRows
	}
	m.Weight = float64(len(ridges)) / float64(m.Whole.Rows)
	m.Whole.LeastRidge, m.Whole.GreatestRidge = slices.Min(ridges), slices.Max(ridges)
	if m.MeanRidge = ridges[0]; m.Whole.LeastRidge != m.Whole.GreatestRidge {
		m.MeanRidge = meanOf(ridges)
	}
	if m.MeanRidge < 0 {
		return fmt.Errorf("the agents' mean l2 weight is %.6g; below zero the problem is not convex", m.MeanRidge)
	}
	m.Targets = simd.Floats(len(labels))
	if copy(m.Targets, labels); m.Family.Classes() > 0 {
		slices.Sort(classes)
		return toSigns(m.Family.Name(), m.Targets, slices.Compact(classes))
	}
	for row, target := range m.Targets {
		if err := m.Family.CheckTarget(target); err != nil {
			return fmt.Errorf("row %d has label %v; %w", row, target, err)
		}
	}
	return nil
}

func (o Options) starts(rows int) ([]int, error) {
	starts := []int{0}
	if o.AgentRows == nil {
		if o.Agents < 1 {
			return nil, fmt.Errorf("there must be at least one agent, not %d", o.Agents)
		}
		if o.Agents > rows {
			return nil, fmt.Errorf("more agents (%d) than rows (%d): use at most one agent for each row", o.Agents, rows)
		}
		for i := range o.Agents {
			_, end := ranks.Block(rows, i, o.Agents)
			starts = append(starts, end)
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

func (o Options) ridges(agents int) ([]float64, error) {
	switch i := slices.IndexFunc(o.AgentL2, isNotFinite); {
	case o.AgentL2 == nil && (isNotFinite(o.L2) || o.L2 < 0):
		return nil, fmt.Errorf("the l2 weight is %v; it must be finite and not negative", o.L2)
	case o.AgentL2 == nil:
		return slices.Repeat([]float64{o.L2}, agents), nil
	case o.L2 != 0:
		return nil, errors.New("give one l2 weight for all agents or one for each, not both")
	case len(o.AgentL2) != agents:
		return nil, fmt.Errorf("%d l2 weights for %d agents", len(o.AgentL2), agents)
	case i >= 0:
		return nil, fmt.Errorf("agent %d has l2 weight %v; it must be finite", i, o.AgentL2[i])
	}
	return slices.Clone(o.AgentL2), nil
}

// meanOf is 0 for values that cancel, up to rounding.
func meanOf(values []float64) (mean float64) {
	var size float64
	for _, v := range values {
		mean += v / float64(len(values))
		size += math.Abs(v)
	}
	if math.Abs(mean) <= 0x1p-52*size {
		return 0
	}
	return mean
}

func isNotFinite(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }

const shownClasses = 10

func firstClasses(labels []float64) (classes []float64) {
	a, b := math.NaN(), math.NaN()
	for _, label := range labels {
		// One test for both of the last two classes makes a branch that can be predicted.
		if (label == a) != (label == b) || slices.Contains(classes, label) {
			continue
		}
		if classes, a, b = append(classes, label), label, a; len(classes) > shownClasses {
			break
		}
	}
	return classes
}

// toSigns maps two classes, in rising order, to −1 and +1.
func toSigns(loss string, labels, classes []float64) error {
	switch {
	case len(classes) == 1:
		return fmt.Errorf("every row has label %v; %s loss needs two classes", classes[0], loss)
	case len(classes) > shownClasses:
		return fmt.Errorf("%s loss needs two classes, but there are the labels %v and more; for regression use the squared loss", loss, classes[:shownClasses])
	case len(classes) > 2:
		return fmt.Errorf("%s loss needs two classes, but there are %d labels: %v; for regression use the squared loss", loss, len(classes), classes)
	}
	for i, b := range labels {
		sign := 1 // an integer needs no branch
		if b == classes[0] {
			sign = -1
		}
		labels[i] = float64(sign)
	}
	return nil
}
