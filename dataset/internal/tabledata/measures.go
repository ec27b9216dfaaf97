package tabledata

import (
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/dataset/internal/table"
	"github.com/mudag-go/mudag/internal/levels"
)

// measures gathers the numbers that a row has beside its features and its label.
type measures struct {
	weightColumn column
	// offsetColumns holds each column once, though it may serve several classes.
	offsetColumns []column
	// inRow holds the present row's, by the column's index.
	inRow []float64

	rowWeights, rowOffsets []float64
}

func newMeasures(r roles, width int) measures {
	m := measures{weightColumn: column{index: r.weight}}
	if r.weight != absent {
		m.inRow, m.rowWeights = make([]float64, width), []float64{}
	}
	if r.offsets != nil {
		m.inRow, m.rowOffsets = make([]float64, width), []float64{}
	}
	for _, j := range slices.Compact(slices.Sorted(slices.Values(r.offsets))) {
		m.offsetColumns = append(m.offsetColumns, column{index: j})
	}
	return m
}

// readMeasures tells whether a row has all that it needs. A prediction needs no weight.
func (p *parser) readMeasures(cells [][]byte, line int) (isComplete bool) {
	isComplete = true
	if c := &p.weightColumn; c.index != absent {
		isComplete = p.readMeasure(c, cells[c.index], line, "weight ") || p.opts.Predicts
		if p.inRow[c.index] < 0 && c.bad == nil {
			c.bad = &fault{line, fmt.Sprintf(": weight %s is negative; a row's weight must be 0 or more", quote(cellText(cells[c.index])))}
		}
	}
	for k := range p.offsetColumns {
		c := &p.offsetColumns[k]
		isComplete = p.readMeasure(c, cells[c.index], line, "offset ") && isComplete
	}
	return isComplete
}

func (p *parser) readMeasure(c *column, cell []byte, line int, what string) (isPresent bool) {
	value, err := p.mark.Parse(cell, line, c.index)
	if p.inRow[c.index] = value; err != nil && table.IsMissing(cell) {
		c.noteGap(cell, line, what)
		return false
	}
	if err != nil && c.bad == nil {
		c.bad = &fault{line, fmt.Sprintf(": %s%s %v", what, quote(cellText(cell)), err)}
	}
	return true
}

// keepMeasures stores those of the row that was last read.
func (p *parser) keepMeasures() {
	if p.weight != absent {
		p.rowWeights = append(p.rowWeights, p.inRow[p.weight])
	}
	for _, j := range p.offsets {
		p.rowOffsets = append(p.rowOffsets, p.inRow[j])
	}
}

// settleWeights takes a column that is blank throughout, in rows for a model, for
// no column, as with the labels.
func (p *parser) settleWeights() {
	if p.opts.Predicts && p.weightColumn.gaps == p.rows {
		p.weight, p.weightColumn, p.rowWeights = absent, column{index: absent}, nil
	}
}

func (p *parser) offsetSchema() (columns []levels.Feature) {
	for _, j := range p.offsets {
		columns = append(columns, p.column(j))
	}
	return columns
}
