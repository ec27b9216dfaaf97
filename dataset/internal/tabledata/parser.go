package tabledata

import (
	"errors"
	"fmt"
	"io"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/rowset"
	"github.com/mudag-go/mudag/dataset/internal/table"
	"github.com/mudag-go/mudag/internal/levels"
)

// pieceEntries is the room in each piece of a growing table. Pieces are joined
// once, where one slice would be copied at every growth.
const pieceEntries = 1 << 15

// parser turns records into a table. Until the end, an entry's column counts the
// file's feature columns, and a category has one.
type parser struct {
	assigner
	roles
	measures
	opts Options

	columns                  []column
	labelColumn, agentColumn column
	// rows counts the dropped ones too.
	rows    int
	dropped []int

	keep    *rowset.Sieve
	pieces  []*rowset.Piece
	mark    table.DecimalMark
	labels  *rowset.LabelSet
	classes rowset.ClassList
	owners  ownerList
}

// Read returns the rows of a table that keep lets through. Faults in several
// columns are joined, as by [errors.Join].
func Read(text io.Reader, opts Options, keep *rowset.Sieve) (*Data, error) {
	source, err := table.Open(text, table.Hints{Header: opts.Header, Recognize: opts.Match.recognize, KeepEmpty: opts.Predicts})
	if err != nil {
		return nil, err
	}
	p := parser{assigner: assigner{source.Layout}, opts: opts, keep: keep, labels: rowset.NewLabelSet(opts.CheckLabel)}
	if p.roles, err = p.assignRoles(opts); err != nil {
		return nil, err
	}
	p.labelColumn.index, p.agentColumn.index, p.measures = p.label, p.agent, newMeasures(p.roles, p.Width)
	for k, j := range p.features {
		c := column{index: j, isOpen: !opts.Predicts, isStated: p.categorical[j]}
		if opts.Match != nil {
			c.isStated = opts.Match.Features[k].Levels != nil
		}
		if c.isStated || c.isOpen && p.HasText(j) {
			c.ids, c.isOpen = map[string]int{}, false
		}
		p.columns = append(p.columns, c)
	}
	if err := source.EachRow(p.addRow); err != nil {
		return nil, err
	}
	data, err := p.finish()
	if err == nil {
		data.LeftOut = append(p.leftOut(), source.Skipped()...)
	}
	return data, err
}

func (p *parser) addRow(cells [][]byte, line int) error {
	target := p.pieceWithRoom()
	entry, isComplete, hasText := target.Used.Entries, true, false
	for k := range p.columns {
		c := &p.columns[k]
		var value float64
		var err error
		if c.ids == nil {
			value, err = p.mark.Parse(cells[c.index], line, c.index)
		}
		if c.ids != nil || err != nil {
			var isPresent bool
			value, isPresent = p.readText(c, cells[c.index], line, err)
			isComplete, hasText = isComplete && isPresent, true
		} else {
			c.isOpen = false
		}
		if value != 0 {
			target.Columns[entry], target.Values[entry] = int32(k), value
			entry++
		}
	}
	if hasText && p.RepeatsHeader(cells) {
		return table.ErrRepeatedHeader
	}
	if p.label != absent && !p.opts.Predicts && table.IsMissing(cells[p.label]) {
		p.labelColumn.noteGap(cells[p.label], line, "label ")
		isComplete = false
	}
	if p.agent != absent && len(cells[p.agent]) == 0 {
		p.agentColumn.noteGap(nil, line, "")
		isComplete = false
	}
	isComplete = p.readMeasures(cells, line) && isComplete
	if p.rows++; !isComplete {
		p.dropped = append(p.dropped, p.rows-1)
		return nil
	}
	label, err := p.parseLabel(cells, line)
	if err != nil {
		p.labelColumn.bad = &fault{line, ": " + err.Error()}
	}
	if p.agent != absent {
		p.owners.add(cells[p.agent])
	}
	if p.inRow != nil && p.keep.Keeps(p.rows-1-len(p.dropped)) {
		p.keepMeasures()
	}
	for e := target.Used.Entries; hasText && e < entry; e++ {
		if c := &p.columns[target.Columns[e]]; c.ids != nil {
			if s := &c.spellings[int(target.Values[e])-1]; s.keptLine == 0 {
				s.keptLine = line
			}
		}
	}
	target.AddRow(label, entry, 0)
	return nil
}

// readText takes a cell that is no plain number, for the reason err if it was tried.
// A fault is kept for the end, so that all columns' are told together.
func (p *parser) readText(c *column, cell []byte, line int, err error) (value float64, isPresent bool) {
	if c.isOpen && errors.Is(err, decimal.ErrNotNumber) && !table.IsMissing(cell) {
		c.ids, c.isOpen = map[string]int{}, false
	}
	if c.ids != nil {
		if id := c.intern(cell, line); id > 0 {
			return float64(id), true
		}
	} else if !table.IsMissing(cell) {
		truth, isTruth := levels.Truth(cellText(cell))
		if c.bad == nil && (!isTruth || !p.opts.Predicts) {
			c.bad = badNumber(cellText(cell), line, err, !p.opts.Predicts)
		}
		return truth, true
	}
	c.noteGap(cell, line, "")
	return 0, false
}

// pieceWithRoom returns a piece that can take a full row.
func (p *parser) pieceWithRoom() *rowset.Piece {
	width := len(p.features)
	if n := len(p.pieces); n > 0 {
		if last := p.pieces[n-1]; last.Used.Rows < last.Room.Rows && last.Used.Entries+width <= last.Room.Entries {
			return last
		}
		p.siftLast()
	}
	entries := max(pieceEntries, 2*width)
	room := rowset.Size{Rows: max(entries/max(width, 1), 1<<10), Entries: entries}
	p.pieces = append(p.pieces, &rowset.Piece{Arrays: rowset.NewArrays(room), Room: room})
	return p.pieces[len(p.pieces)-1]
}

func (p *parser) siftLast() {
	if n := len(p.pieces); n > 0 {
		last := p.pieces[n-1]
		last.FileRows = last.Used.Rows
		p.keep.Number(last)
		p.keep.Sift(last)
	}
}

func (p *parser) parseLabel(cells [][]byte, line int) (value float64, err error) {
	if p.label == absent || p.labelColumn.bad != nil {
		return 0, nil
	}
	cell := cells[p.label]
	switch value, err = p.mark.Parse(cell, line, p.label); {
	case err == nil:
		if err := p.labels.AddNumber(value, cell, line); err != nil {
			return 0, err
		}
	case p.opts.Predicts && table.IsMissing(cell):
		if p.labelColumn.gaps++; !p.opts.DropMissing {
			p.labels.AddNone(line)
		}
	case errors.Is(err, decimal.ErrNotNumber):
		value = p.labels.AddWord(cell, line)
	default:
		return 0, fmt.Errorf("label %s %w", quote(cellText(cell)), err)
	}
	for _, s := range p.labels.TakeFresh() {
		if err := p.classes.Add(s); err != nil && p.labelColumn.gaps > 0 && p.opts.Predicts && !p.opts.DropMissing {
			return 0, fmt.Errorf("%w; --missing drop predicts without the labels", err)
		} else if err != nil {
			return 0, err
		}
	}
	return value, nil
}
