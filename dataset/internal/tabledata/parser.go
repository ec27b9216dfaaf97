package tabledata

import (
	"errors"
	"fmt"
	"io"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/rowset"
	"github.com/mudag-go/mudag/dataset/internal/table"
	"github.com/mudag-go/mudag/dataset/internal/textio"
)

// pieceEntries is the room in each piece of a growing table. Pieces are joined
// once, where one slice would be copied at every growth.
const pieceEntries = 1 << 15

// parser turns records into a table.
type parser struct {
	assigner
	roles
	// matched tells that the roles come from a training file.
	matched bool

	keep    *rowset.Sieve
	pieces  []*rowset.Piece
	mark    table.DecimalMark
	labels  *rowset.LabelSet
	classes rowset.ClassList
	owners  ownerList
}

// Read returns the rows of a table that keep lets through.
func Read(text io.Reader, opts Options, keep *rowset.Sieve) (*Data, error) {
	source, err := table.Open(text)
	if err != nil {
		return nil, err
	}
	p := parser{assigner: assigner{source.Layout}, matched: opts.Match != nil, keep: keep, labels: rowset.NewLabelSet()}
	if p.roles, err = p.assignRoles(opts); err != nil {
		return nil, err
	}
	if err := source.EachRow(p.addRow); err != nil {
		return nil, err
	}
	return p.finish()
}

func (p *parser) addRow(cells [][]byte, line int) error {
	target := p.pieceWithRoom()
	entry := target.Used.Entries
	for k, j := range p.features {
		value, err := p.mark.Parse(cells[j], line, j)
		if err != nil {
			return p.explainFeature(cells[j], j, err)
		}
		if value != 0 {
			target.Columns[entry], target.Values[entry] = int32(k), value
			entry++
		}
	}
	label, err := p.parseLabel(cells, line)
	if err != nil {
		return err
	}
	if p.agent != absent {
		name := cells[p.agent]
		if len(name) == 0 {
			return fmt.Errorf("%s is empty, so the row has no agent", p.Describe(p.agent))
		}
		p.owners.add(name)
	}
	target.AddRow(label, entry, len(p.features))
	return nil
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

func (p *parser) explainFeature(cell []byte, column int, err error) error {
	if len(cell) == 0 {
		return fmt.Errorf("%s is empty; fill it in, or remove the row or the column", p.Describe(column))
	}
	advice := ""
	if errors.Is(err, decimal.ErrNotNumber) && !p.IsNumeric(column) && !p.matched {
		advice = "; ignore this text column, or make it the label"
	}
	return fmt.Errorf("%s: %s %w%s", p.Describe(column), textio.Quote([]byte(textio.DecodeName(cell))), err, advice)
}

func (p *parser) parseLabel(cells [][]byte, line int) (value float64, err error) {
	if p.label == absent {
		return 0, nil
	}
	cell := cells[p.label]
	switch value, err = p.mark.Parse(cell, line, p.label); {
	case len(cell) == 0 && p.matched:
		p.labels.AddNone(line)
	case len(cell) == 0:
		return 0, fmt.Errorf("%s is empty, so the row has no label", p.Describe(p.label))
	case err == nil:
		p.labels.AddNumber(value, cell, line)
	case errors.Is(err, decimal.ErrNotNumber):
		value = p.labels.AddWord(cell, line)
	default:
		return 0, fmt.Errorf("%s: label %s %w", p.Describe(p.label), textio.Quote(cell), err)
	}
	for _, s := range p.labels.TakeFresh() {
		if err := p.classes.Add(s); err != nil {
			return 0, fmt.Errorf("%s: %w", p.Describe(p.label), err)
		}
	}
	return value, nil
}

func (p *parser) finish() (*Data, error) {
	if err := p.mark.Check(p.Layout); err != nil {
		return nil, err
	}
	p.siftLast()
	for _, piece := range p.pieces {
		piece.Room = piece.Used
	}
	whole, err := rowset.ArraysFor(p.pieces)
	if err != nil {
		return nil, err
	}
	set, err := rowset.Assemble(whole, p.pieces, 1, p.keep)
	if err != nil {
		return nil, err
	}
	data := &Data{Set: set}
	if p.classes.Describe(set); data.Words {
		p.classes.Renumber(data.Y, p.labels)
	}
	if data.Owners, data.OwnerNames = p.owners.ordered(); data.Owners != nil {
		data.Owners = p.keep.SiftOwners(data.Owners)
	}
	data.Schema = Schema{Features: make([]Column, len(p.features)), Label: p.column(p.label), Width: p.Width}
	for k, j := range p.features {
		data.Schema.Features[k] = p.column(j)
	}
	return data, nil
}
