package dataset

import (
	"errors"
	"fmt"
	"io"
	"slices"
)

// pieceEntries is the room in each piece of a growing table. Pieces are joined
// once, where one slice would be copied at every growth.
const pieceEntries = 1 << 15

// csvParser turns records into a table.
type csvParser struct {
	*layout
	roles
	// matched tells that the roles come from a training file.
	matched bool

	keep    *sieve
	pieces  []*piece
	mark    decimalMark
	labels  *labelSet
	classes classList
	owners  ownerList
}

func readCSV(text io.Reader, opts Options, keep *sieve) (*Data, error) {
	records := recordReader{lineReader: newLineReader(text)}
	shape, err := detectLayout(records.preview())
	if err != nil {
		if records.err != nil {
			return nil, records.err // It explains why the text makes no sense.
		}
		return nil, err
	}
	p := csvParser{layout: shape, matched: opts.Match != nil, keep: keep, labels: newLabelSet()}
	if p.roles, err = shape.assignRoles(opts); err != nil {
		return nil, err
	}
	records.delimiter = shape.delimiter
	for records.line < shape.rows[0].line-1 {
		if _, err := records.next(); err != nil {
			return nil, err
		}
	}
	for {
		if err := records.read(); errors.Is(err, io.EOF) {
			return p.finish()
		} else if err != nil {
			return nil, err
		}
		if err := p.addRow(records.cells, records.start); err != nil {
			if slices.EqualFunc(records.cells, p.names, func(cell []byte, name string) bool { return decodeName(cell) == name }) {
				err = errors.New("the header is repeated; remove it")
			}
			return nil, &lineError{records.start, err}
		}
	}
}

func (p *csvParser) addRow(cells [][]byte, line int) error {
	if filled := filledWidth(cells); len(cells) < p.width {
		return fmt.Errorf("the row has %d of %d columns, and ends before %s", filled, p.width, p.describe(filled))
	} else if filled > p.width {
		return fmt.Errorf("the row has %d columns, but the table ends with %s", filled, p.describe(p.width-1))
	}
	target := p.pieceWithRoom()
	entry := target.used.entries
	for k, j := range p.features {
		value, err := p.mark.parse(cells[j], line, j)
		if err != nil {
			return p.explainFeature(cells[j], j, err)
		}
		if value != 0 {
			target.columns[entry], target.values[entry] = int32(k), value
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
			return fmt.Errorf("%s is empty, so the row has no agent", p.describe(p.agent))
		}
		p.owners.add(name)
	}
	target.addRow(label, entry, len(p.features))
	return nil
}

// pieceWithRoom returns a piece that can take a full row.
func (p *csvParser) pieceWithRoom() *piece {
	width := len(p.features)
	if n := len(p.pieces); n > 0 {
		if last := p.pieces[n-1]; last.used.rows < last.room.rows && last.used.entries+width <= last.room.entries {
			return last
		}
		p.siftLast()
	}
	entries := max(pieceEntries, 2*width)
	room := tableSize{rows: max(entries/max(width, 1), 1<<10), entries: entries}
	p.pieces = append(p.pieces, &piece{table: newTable(room), room: room})
	return p.pieces[len(p.pieces)-1]
}

func (p *csvParser) siftLast() {
	if n := len(p.pieces); n > 0 {
		last := p.pieces[n-1]
		last.fileRows = last.used.rows
		p.keep.number(last)
		p.keep.sift(last)
	}
}

func (p *csvParser) explainFeature(cell []byte, column int, err error) error {
	if len(cell) == 0 {
		return fmt.Errorf("%s is empty; fill it in, or remove the row or the column", p.describe(column))
	}
	advice := ""
	if errors.Is(err, errNotNumber) && !p.isNumeric(column) && !p.matched {
		advice = "; ignore this text column, or make it the label"
	}
	return fmt.Errorf("%s: %s %w%s", p.describe(column), quote([]byte(decodeName(cell))), err, advice)
}

func (p *csvParser) parseLabel(cells [][]byte, line int) (value float64, err error) {
	if p.label == absent {
		return 0, nil
	}
	cell := cells[p.label]
	switch value, err = p.mark.parse(cell, line, p.label); {
	case len(cell) == 0 && p.matched:
		p.labels.addNone(line)
	case len(cell) == 0:
		return 0, fmt.Errorf("%s is empty, so the row has no label", p.describe(p.label))
	case err == nil:
		p.labels.addNumber(value, cell, line)
	case errors.Is(err, errNotNumber):
		value = p.labels.addWord(cell, line)
	default:
		return 0, fmt.Errorf("%s: label %s %w", p.describe(p.label), quote(cell), err)
	}
	for _, s := range p.labels.takeFresh() {
		if err := p.classes.add(s); err != nil {
			return 0, fmt.Errorf("%s: %w", p.describe(p.label), err)
		}
	}
	return value, nil
}

func (p *csvParser) finish() (*Data, error) {
	if p.mark.isDoubtful(p.delimiter) {
		return nil, &lineError{p.mark.line, fmt.Errorf(
			"%s: %s is ambiguous, as %q may separate thousands; save the file without thousands separators, or with another number of decimals",
			p.describe(p.mark.column), p.mark.first, p.mark.mark)}
	}
	p.siftLast()
	for _, piece := range p.pieces {
		piece.room = piece.used
	}
	whole, err := tableFor(p.pieces)
	if err != nil {
		return nil, err
	}
	data, err := assemble(whole, p.pieces, 1, p.keep)
	if err != nil {
		return nil, err
	}
	if p.classes.describe(data); data.Words {
		p.classes.renumber(data.Y, p.labels)
	}
	if data.Owners, data.OwnerNames = p.owners.ordered(); data.Owners != nil {
		data.Owners = p.keep.siftOwners(data.Owners)
	}
	data.Schema = Schema{Format: CSV, Features: make([]Column, len(p.features)), Label: p.column(p.label), Width: p.width}
	for k, j := range p.features {
		data.Schema.Features[k] = p.column(j)
	}
	return data, nil
}
