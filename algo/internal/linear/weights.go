package linear

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/sparse"
)

// weighted copies the entries of v, width for each row, whose rows have a positive weight.
func weighted(v, weights []float64, width int) []float64 {
	kept := simd.Floats(len(v))
	if weights == nil {
		return kept[:copy(kept, v)]
	}
	kept = kept[:0]
	for row, weight := range weights {
		if weight > 0 {
			kept = append(kept, v[row*width:][:width]...)
		}
	}
	return kept
}

// keepWeightedRows leaves out the rows of weight 0, so that nothing else need ask of a row
// whether it counts.
func (m *Model) keepWeightedRows(labels, weights []float64) (err error) {
	if m.Targets = weighted(labels, weights, 1); weights == nil {
		return nil
	}
	if m.GivenWeights = weighted(weights, weights, 1); len(m.Targets) == len(labels) {
		return nil
	}
	starts, indices, values := make([]int, 1, len(m.Targets)+1), make([]int32, 0, m.Rows.NNZ()), make([]float64, 0, m.Rows.NNZ())
	agentStarts := []int{0}
	for agent, end := range m.Starts[1:] {
		for row := m.Starts[agent]; row < end; row++ {
			if rowIndices, rowValues := m.Rows.Row(row); weights[row] > 0 {
				indices, values = append(indices, rowIndices...), append(values, rowValues...)
				starts = append(starts, len(values))
			}
		}
		agentStarts = append(agentStarts, len(starts)-1)
	}
	m.Starts = agentStarts
	m.Rows, err = sparse.NewCSR(len(m.Targets), m.Features, starts, indices, values)
	return err
}

// takeOffsets takes those of so many given rows.
func (m *Model) takeOffsets(offsets, weights []float64, rows int) error {
	if m.Width > 1 && len(offsets) == rows {
		return family.CheckOffsets(offsets, rows, 1) // the same for every class cancels
	}
	if err := family.CheckOffsets(offsets, rows, m.Width); err != nil || offsets == nil {
		return err
	}
	if m.Offsets = weighted(offsets, weights, m.Width); m.Family.Shifts() == family.Translates {
		floats.Sub(m.Targets, m.Offsets)
		if m.Offsets = nil; slices.ContainsFunc(m.Targets, isNotFinite) {
			return errors.New("a label less its offset overflows")
		}
	}
	return nil
}

// scaleWeights balances the classes if that is asked for, and gives the weights the mean 1.
// It is collective.
func (m *Model) scaleWeights() error {
	if m.Weights = slices.Clone(m.GivenWeights); len(m.Weights) == 0 {
		m.Weights = slices.Repeat([]float64{1}, len(m.Targets))
	}
	totals := make([]float64, max(1, len(m.Classes)))
	for row, weight := range m.Weights {
		totals[m.ClassOf(row)] += weight
	}
	m.Group.Add(totals)
	if m.Whole.Weight = floats.Sum(totals); isNotFinite(m.Whole.Weight) {
		return errors.New("the sum of the weights overflows; rescale them")
	}
	if class := slices.Index(totals, 0); class >= 0 {
		return fmt.Errorf("every row of class %s has weight 0; leave those rows out, or weight them", m.NameClass(m.Classes[class]))
	}
	rows := float64(m.Whole.Rows)
	for row, weight := range m.Weights {
		if m.Weights[row] = weight / m.Whole.Weight * rows; m.IsBalanced {
			m.Weights[row] = weight / totals[m.ClassOf(row)] * rows / float64(len(totals))
		}
	}
	return nil
}
