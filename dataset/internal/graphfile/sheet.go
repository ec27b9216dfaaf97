package graphfile

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/table"
	"github.com/mudag-go/mudag/dataset/internal/textio"
	"github.com/mudag-go/mudag/internal/memory"
)

// sheet is a graph's table. It is held whole, since what its first row means
// depends on all the others.
type sheet struct {
	text []byte
	// delimiter is table.Blanks if blanks, commas and semicolons all separate.
	delimiter byte
	// sample holds the first rows.
	sample []row
}

type row struct {
	cells [][]byte
	line  int
	// text is the row's first line without its comment.
	text []byte
	// isLoose tells that it lacks the delimiter, and was cut at blanks instead.
	isLoose bool
	// fault is why it could not be cut. It may yet be a title.
	fault error
}

// longestLine is above a row of any adjacency table that fits in memory.
const longestLine = 4 << 20

func readSheet(text io.Reader) (*sheet, error) {
	s := &sheet{delimiter: table.Blanks}
	lines := textio.NewLines(text)
	line, err := lines.Next()
	for ; err == nil; line, err = lines.Next() {
		if len(line) > longestLine {
			return nil, textio.AtLine(lines.Line, errors.New("the line is longer than the limit of 4 MiB for a graph"))
		}
		if s.text, err = grown(s.text, len(line)+1, 1); err != nil {
			return nil, err
		}
		s.text = append(append(s.text, line...), '\n')
	}
	if !errors.Is(err, io.EOF) {
		return nil, err
	}
	if s.takeSample(); len(s.sample) == 0 {
		return nil, errors.New("the file is empty but for comments and blank lines")
	}
	if s.delimiter = chooseDelimiter(s.sample); s.delimiter != table.Blanks {
		loose := s.sample
		if s.takeSample(); len(s.sample) == 0 || endsInWeights(loose, s.sample) {
			s.delimiter, s.sample = table.Blanks, loose
		}
	}
	return s, nil
}

// grown returns list with room for more items of that size, if the memory has it.
func grown[Item byte | [2]int | string](list []Item, more, size int) ([]Item, error) {
	if cap(list)-len(list) >= more {
		return list, nil
	}
	more = max(more, len(list))
	if err := memory.Check("the graph", float64(size)*float64(len(list)+more)); err != nil {
		return nil, err
	}
	return slices.Grow(list, more), nil
}

func (s *sheet) takeSample() {
	const mostRows, mostCells = 200, 1 << 20
	s.sample = nil
	cells := 0
	for r := range s.rows(1) {
		r.cells = slices.Clone(r.cells)
		for j, cell := range r.cells {
			r.cells[j] = bytes.Clone(cell)
		}
		s.sample = append(s.sample, r)
		if cells += len(r.cells); len(s.sample) == mostRows || cells > mostCells && len(s.sample) > 2 {
			break
		}
	}
}

// rows yields those that have content, from a line on. Each is valid until the next.
func (s *sheet) rows(from int) func(yield func(row) bool) {
	return func(yield func(row) bool) {
		records := table.NewRecords(s.text)
		for line, err := records.Next(); err == nil; line, err = records.Next() {
			if records.Line < from {
				continue
			}
			if r := s.cut(records, line); (len(r.cells) > 0 || r.fault != nil) && !yield(r) {
				return
			}
		}
	}
}

func (s *sheet) cut(records *table.Records, line []byte) row {
	r := row{line: records.Line}
	var stripErr error
	r.text, stripErr = strip(line, s.delimiter)
	before := records.Lines
	if s.delimiter != table.Blanks {
		r.cells, r.fault = records.Split(r.text, s.delimiter)
		// Edge lists that were put together by hand mix their separators.
		r.isLoose = r.fault != nil || len(r.cells) == 1 && !bytes.Contains(r.text, []byte{s.delimiter}) ||
			bytes.IndexByte(r.text, '"') < 0 && len(r.cells) == 2 && slices.ContainsFunc(r.cells, isSeveralNumbers)
	}
	if fault := r.fault; s.delimiter == table.Blanks || r.isLoose {
		records.Lines = before
		if r.cells, r.fault = records.Split(withBlanks(r.text), table.Blanks); fault != nil && !r.isEdge() && delimits(r.text, s.delimiter) {
			r.fault = fault
		}
	}
	if r.fault != nil {
		records.Lines, r.cells = before, nil
	} else if stripErr != nil {
		r.fault = textio.AtLine(r.line, stripErr)
	}
	return r
}

func isSeveralNumbers(cell []byte) bool {
	if len(cell) == 0 || cell[0] > '9' || !bytes.ContainsAny(cell, " \t,;") {
		return false
	}
	return !slices.ContainsFunc(fieldsOf(cell), func(field []byte) bool { return !isNumber(field) })
}

// chooseDelimiter returns the one that most rows have, which were cut at blanks.
func chooseDelimiter(rows []row) byte {
	best, most := byte(table.Blanks), 0
	for _, delimiter := range []byte{'\t', ';', ',', '|'} {
		count, inNames := 0, 0
		for _, r := range rows {
			if delimits(r.text, delimiter) {
				count++
			}
			if r.isEdge() && delimiter == '|' && bytes.Contains(r.cells[0], []byte("|")) == bytes.Contains(r.cells[1], []byte("|")) {
				inNames++
			}
		}
		isUsual := 2*count > len(rows) || delimits(rows[len(rows)-1].text, delimiter) && delimiter != '|'
		if count > most && isUsual && inNames < len(rows) {
			best, most = delimiter, count
		}
	}
	return best
}

// endsInWeights tells "a,b 3" from "hub,Site 3", given the rows as they are cut at
// blanks and at the delimiter. Before a weight stands a node, which is not always the
// same, and which begins other rows unless the weight gives itself away as a fraction.
func endsInWeights(loose, strict []row) bool {
	sources, targets, hasFraction := map[string]bool{}, map[string]bool{}, false
	for i, r := range loose {
		if i == 0 && len(loose) > 1 && (!r.isEdge() || isPlainHeader(r)) {
			continue
		}
		if !r.isEdge() || len(r.cells) != 3 || i >= len(strict) || len(strict[i].cells) != 2 && !strict[i].isLoose {
			return false
		}
		sources[string(r.cells[0])], targets[string(r.cells[1])] = true, true
		hasFraction = hasFraction || isFraction(r.cells[2])
	}
	for target := range targets {
		if len(targets) > 1 && (hasFraction || sources[target]) {
			return true
		}
	}
	return false
}

// isEdge tells whether r is two names and perhaps a number.
func (r row) isEdge() bool {
	return r.fault == nil && (len(r.cells) == 2 || len(r.cells) == 3 && isNumber(r.cells[2]))
}

func (r row) cell(column int) []byte {
	if column >= len(r.cells) {
		return nil
	}
	return r.cells[column]
}

func isNumber(cell []byte) bool {
	_, ok := table.IsNumber(cell)
	return ok
}

func isFraction(cell []byte) bool {
	value, ok := table.IsNumber(cell)
	return ok && value != math.Trunc(value)
}

// isWord tells whether a cell is text that does not stand for a number.
func isWord(cell []byte) bool {
	_, err := decimal.Parse(cell)
	return len(cell) > 0 && errors.Is(err, decimal.ErrNotNumber) && !isNumber(cell) && !decimal.IsMissing(cell)
}

// column is the cells of the first rows at one position.
type column [][]byte

func columnOf(rows []row, position int) (c column) {
	for _, r := range rows {
		c = append(c, r.cell(position))
	}
	return c
}

func widthOf(rows []row) (width int) {
	for _, r := range rows {
		width = max(width, len(r.cells))
	}
	return width
}

func (c column) has(is func([]byte) bool) bool { return slices.ContainsFunc(c, is) }

func (c column) isNumeric() bool { return c.has(isNumber) && !c.has(isWord) }

// rises tells whether c could be the row numbers of a table, or of a part of one.
func (c column) rises() bool {
	previous := -1.0
	for _, cell := range c {
		value, _ := table.IsNumber(cell)
		if !decimal.IsDigits(cell) || value <= previous {
			return false
		}
		previous = value
	}
	return true
}

// counts tells whether c's cells end in 0, 1, 2, … or in 1, 2, 3, … after one stem.
func (c column) counts() bool {
	stem := bytes.TrimRight(c[0], "0123456789")
	first, _ := decimal.ScanDigits(c[0], len(stem), 0)
	for i, cell := range c {
		digits, ok := bytes.CutPrefix(cell, stem)
		if number, _ := decimal.ScanDigits(digits, 0, 0); !ok || !decimal.IsDigits(digits) || number != first+uint64(i) {
			return false
		}
	}
	return first <= 1
}
