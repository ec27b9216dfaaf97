package linear

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/memory"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/kernels"
	"github.com/mudag-go/mudag/sparse"
)

// Options is objective.LinearOptions.
type Options struct {
	Loss        kernels.Loss
	Family      kernels.Family
	RowWeights  []float64
	Offsets     []float64
	Balance     bool
	Agents      int
	AgentRows   []int
	L2          float64
	AgentL2     []float64
	Intercept   bool
	Threads     int
	FeatureName func(feature int) string
	ClassName   func(label float64) string
}

// A part is what the other ranks learn of this one's rows.
type part struct {
	Shape                             shape
	Rows, GivenRows, Entries, Offsets int
	Work                              Work
	IsBinary, HasWeights              bool
	Ridges                            []float64
	// Classes holds the first few distinct labels.
	Classes []float64
}

// shape is what all parts must have in common.
type shape struct {
	Loss               string
	Features           int
	Intercept, Balance bool
	L2                 float64
}

// New takes this rank's rows. Every rank of group calls it, and all fail if one does.
func New(a *sparse.CSR, labels []float64, opts Options, group *ranks.Group) (*Model, error) {
	loss, err := family.Choose(string(opts.Loss), opts.Family)
	if err != nil {
		return nil, group.Agree(err)
	}
	m := &Model{
		Group: group, Rows: a, Source: family.Source{Family: loss, Width: 1}, Intercept: opts.Intercept, IsBalanced: opts.Balance,
		FeatureName: opts.FeatureName, ClassName: opts.ClassName, given: opts,
	}
	own, err := m.describe(labels, opts)
	if err != nil {
		return nil, group.Agree(err)
	}
	parts, err := ranks.Gather(group, "loss", own)
	if err != nil {
		return nil, err
	}
	if err = group.Agree(m.join(parts, opts)); err != nil {
		return nil, err
	}
	if m.Width > 1 {
		m.Whole.Work = Work{group.Sum(m.Design.PassWork()), group.Sum(m.Design.GramWork())}
	}
	if opts.Balance || slices.ContainsFunc(parts, func(p part) bool { return p.HasWeights }) {
		err = m.scaleWeights()
	}
	if err == nil {
		m.Losses = m.Source.Rows()
		err = m.sumUpTargets()
	}
	if err = cmp.Or(group.Err(), err); err != nil {
		return nil, group.Agree(err)
	}
	m.pack = sync.OnceValue(func() *kernels.Batch {
		agentRows := make([]int, len(m.Ridges))
		for i := range agentRows {
			agentRows[i] = m.Starts[i+1] - m.Starts[i]
		}
		batch, err := kernels.NewBatch(m.Rows, m.Targets, agentRows, kernels.BatchOptions{
			Loss: opts.Loss, Family: opts.Family, Classes: m.Width, Terms: &kernels.RowTerms{Weights: m.Weights, Offsets: m.Offsets},
			Intercept: opts.Intercept, Threads: opts.Threads,
		})
		if err != nil {
			panic(err) // describe and join have checked all that it does
		}
		return batch
	})
	return m, nil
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
	if m.Ridges, err = opts.ridges(len(m.Starts) - 1); err != nil {
		return own, err
	}
	if err := m.checkRows(labels, opts); err != nil {
		return own, err
	}
	own.Classes, own.GivenRows, own.HasWeights, own.Offsets = firstClasses(m.Family, labels), own.Rows, opts.RowWeights != nil, len(opts.Offsets)
	if err := m.keepWeightedRows(labels, opts.RowWeights); err != nil {
		return own, err
	}
	m.Narrow = design.New(m.Rows, m.Intercept)
	own.Rows, own.Work, own.IsBinary = len(m.Targets), Work{m.Narrow.PassWork(), m.Narrow.GramWork()}, m.Narrow.IsBinary()
	own.Shape, own.Entries, own.Ridges = shape{m.Family.Name(), m.Features, m.Intercept, opts.Balance, opts.L2}, m.Rows.NNZ(), m.Ridges
	return own, nil
}

func (m *Model) checkRows(labels []float64, opts Options) error {
	if opts.Balance && m.Family.Classes() == 0 {
		return fmt.Errorf("the %s loss has no classes to balance", m.Family.Name())
	}
	if m.Family.Classes() == 0 {
		given := family.Source{Family: m.Family, Width: 1, Targets: labels, Weights: opts.RowWeights, Offsets: opts.Offsets}
		return cmp.Or(given.Check(), given.CheckOwn())
	}
	return family.CheckWeights(opts.RowWeights, len(labels))
}

var errNoRows = errors.New("the data has no rows")

// join finds what depends on all parts.
func (m *Model) join(parts []part, opts Options) (err error) {
	var ridges, classes []float64
	for rank, p := range parts {
		if p.Shape != parts[0].Shape {
			return fmt.Errorf("the %s' settings differ: %s has %+v, but %s has %+v", m.Group.Members(), m.Group.Name(0), parts[0].Shape, m.Group.Name(rank), p.Shape)
		}
		if rank == m.Group.Rank() {
			m.FirstRow = m.Whole.Rows
		}
		m.Whole.Rows, m.Whole.Entries = m.Whole.Rows+p.Rows, m.Whole.Entries+p.Entries
		m.Whole.GivenRows += p.GivenRows
		m.Whole.Work = Work{m.Whole.Work.Pass + p.Work.Pass, m.Whole.Work.Gram + p.Work.Gram}
		m.Whole.IsBinary = (rank == 0 || m.Whole.IsBinary) && p.IsBinary
		ridges, classes = append(ridges, p.Ridges...), append(classes, p.Classes...)
	}
	if m.Whole.GivenRows == 0 {
		return errNoRows
	} else if m.Whole.Rows == 0 {
		return errors.New("every row has weight 0")
	}
	m.Whole.Weight = float64(m.Whole.Rows)
	m.Weight = float64(len(ridges)) / float64(m.Whole.Rows)
	m.Whole.LeastRidge, m.Whole.GreatestRidge = slices.Min(ridges), slices.Max(ridges)
	if m.MeanRidge = ridges[0]; m.Whole.LeastRidge != m.Whole.GreatestRidge {
		m.MeanRidge = meanOf(ridges)
	}
	if m.MeanRidge < 0 {
		return fmt.Errorf("the agents' mean l2 weight is %.6g; below zero the problem is not convex", m.MeanRidge)
	}
	if err := m.numberClasses(classes); err != nil {
		return err
	}
	if err := memory.CheckVectors(m.Penalised()); err != nil {
		return err
	}
	m.Design = m.Narrow.Widen(m.Width)
	m.Whole.HasOffsets = slices.ContainsFunc(parts, func(p part) bool { return p.Offsets > 0 && p.Offsets == p.GivenRows*m.Width })
	return m.takeOffsets(opts.Offsets, opts.RowWeights, parts[m.Group.Rank()].GivenRows)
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
