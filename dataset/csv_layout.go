package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

var errNoRows = errors.New("the file has no rows of data")

// layout says how a table is written.
type layout struct {
	delimiter byte
	// width counts the columns, and paddedWidth also the empty ones after them.
	width, paddedWidth int
	// names is nil without a header.
	names []string
	// rows holds the first rows of data.
	rows []sampleRow
	// numeric tells which columns hold mostly numbers.
	numeric []bool
}

// detectLayout examines the first lines. What could be a damaged row of data is
// left to be read as one, and refused.
func detectLayout(text []byte) (*layout, error) {
	l := new(layout)
	if l.delimiter, l.rows = chooseDelimiter(text); len(l.rows) == 0 {
		return nil, errNoRows
	}
	l.width = commonWidth(l.rows)
	l.findNumeric()

	if at := l.findHeader(); at >= 0 {
		header := l.rows[at]
		l.width = max(l.width, header.width())
		l.names, l.rows = header.cells[:l.width], l.rows[at+1:]
		if len(l.rows) == 0 {
			return nil, &lineError{header.line, errors.New("the file has a header but no rows of data")}
		}
		return l, nil
	}
	titles := 0
	for titles < len(l.rows) && l.isTitle(titles) {
		titles++
	}
	if titles == len(l.rows) {
		return nil, errNoRows
	}
	if titles > 0 {
		// Dropped as a title, a header that does not fit would hide a shifted table.
		last := l.rows[titles-1]
		if n := last.width(); n > 1 && (n == l.width-1 || n > l.width && l.delimiter != blanks) {
			return nil, &lineError{last.line, fmt.Errorf(
				"the header has %d columns, but the rows have %d; name every column, or begin a title with \"# \"", n, l.width)}
		}
	}
	l.rows = l.rows[titles:]
	l.namesFromComment(text)
	return l, nil
}

func (l *layout) findNumeric() {
	lead := make([]int, l.width)
	for _, row := range l.rows {
		if row.width() != l.width || row.count[numberCell] == 0 {
			continue
		}
		l.paddedWidth = len(row.cells)
		for j, kind := range row.kinds[:l.width] {
			switch kind {
			case numberCell:
				lead[j] += 3 // Numbers win a tie.
			case wordCell, otherCell:
				lead[j] -= 2
			}
		}
	}
	l.numeric = make([]bool, l.width)
	for j := range lead {
		l.numeric[j] = lead[j] > 0
	}
}

func (l *layout) isNumeric(column int) bool { return column < len(l.numeric) && l.numeric[column] }

// findHeader returns the header's index in l.rows, or -1.
func (l *layout) findHeader() int {
	for i, row := range l.rows {
		if l.isHeader(i) {
			// A spreadsheet pads a title to the table's width.
			if i+1 < len(l.rows) && row.width() < l.width && l.isHeader(i+1) {
				continue
			}
			return i
		}
		if !l.isTitle(i) && (row.filled() > 2 || row.filled() >= l.width || row.count[numberCell] > 1) {
			break
		}
	}
	return -1
}

func (l *layout) isHeader(i int) bool {
	row := l.rows[i]
	hasIndex := row.kinds[0] == emptyCell && row.filled() == l.width-1
	if len(row.cells) < l.width || row.width() > max(l.width, l.paddedWidth) || 2*row.filled() <= l.width && !hasIndex {
		return false
	}
	if !slices.Contains(l.numeric, true) {
		return row.count[wordCell] > 0
	}
	words := 0
	for j, kind := range row.kinds {
		if kind == wordCell && (j >= l.width || l.numeric[j]) {
			words++
		}
	}
	named := words > row.count[numberCell] && !l.hasDataNumber(i)
	return (named || l.numbersColumns(i, words > 0 || hasIndex)) && !l.sharesText(i)
}

// hasDataNumber tells whether a number among row i's words is more likely a value
// than a name: a fraction, a label at either end, or one that recurs below.
func (l *layout) hasDataNumber(i int) bool {
	row := l.rows[i]
	for j, cell := range row.cells {
		if row.kinds[j] != numberCell {
			continue
		}
		recurs := func(other sampleRow) bool { return j < len(other.cells) && other.cells[j] == cell }
		if j == 0 || j == l.width-1 || !isInteger([]byte(cell)) || slices.ContainsFunc(l.rows[i+1:], recurs) {
			return true
		}
	}
	return false
}

// numbersColumns recognizes names that count up: pandas' 0, 1, 2, or years.
// Without other evidence the rows below must look different.
func (l *layout) numbersColumns(i int, evident bool) bool {
	row := l.rows[i]
	start, run := 0, 0
	for j, kind := range row.kinds {
		if kind == otherCell {
			return false
		}
		if kind != numberCell {
			continue
		}
		n, err := strconv.Atoi(row.cells[j])
		if run == 0 {
			start = n
		}
		if err != nil || n != start+run {
			return false
		}
		run++
	}
	if run < 2 || start != 0 && (start < 1900 || start > 2100) {
		return false
	}
	if evident && run > 2 {
		return true
	}
	allWhole := func(other sampleRow) bool {
		for j, cell := range other.cells {
			if row.kind(j) == numberCell && !isInteger([]byte(cell)) {
				return false
			}
		}
		return true
	}
	below := l.rows[i+1:]
	return (evident || run > 3 || row.count[wordCell] > 0) && len(below) > 1 && !slices.ContainsFunc(below, allWhole)
}

// sharesText tells whether a text cell of row i recurs in a row of data below
// it, as a label does and a name does not.
func (l *layout) sharesText(i int) bool {
	row := l.rows[i]
	for _, other := range l.rows[i+1:] {
		if other.count[numberCell] == 0 {
			continue
		}
		for j := range min(len(row.cells), len(other.cells)) {
			if row.kinds[j] == wordCell && !l.isNumeric(j) && row.cells[j] == other.cells[j] {
				return true
			}
		}
	}
	return false
}

// isTitle tells whether row i is prose. It is cut at every delimiter, so that a
// row with the wrong one shows its numbers.
func (l *layout) isTitle(i int) bool {
	row := l.rows[i]
	var count [4]int
	for _, cell := range row.cells {
		for token := range strings.FieldsFuncSeq(cell, func(r rune) bool { return strings.ContainsRune(" \t,;|", r) }) {
			count[kindOf([]byte(token))]++
		}
	}
	words, numbers := count[wordCell], count[numberCell]
	if row.filled() == 1 && l.width > 1 && row.width() == 1 {
		isRule := len(row.cells[0]) > 2 && strings.Trim(row.cells[0], "-=*_#%") == ""
		return isRule || words > 0 && words >= numbers && !l.sharesText(i)
	}
	if row.width() == l.width && l.delimiter != blanks {
		return row.count[numberCell] == 0 && words > row.filled() && !l.sharesText(i)
	}
	return words > numbers && row.count[wordCell] > row.count[numberCell] && !l.sharesText(i)
}

// namesFromComment takes the header from the line above the data, where NumPy
// writes it as a comment.
func (l *layout) namesFromComment(text []byte) {
	r := recordReader{lineReader: lineReader{text: text}, delimiter: l.delimiter}
	var line []byte
	for r.line < l.rows[0].line-1 {
		line, _ = r.next()
	}
	r.text = nil
	if names, ok := bytes.CutPrefix(line, []byte("# ")); ok && r.split(names) == nil {
		if row := newSampleRow(r.line, r.cells); row.width() == l.width && row.count[wordCell] == l.width {
			l.names = row.cells[:l.width]
		}
	}
}

// hasRowNames recognizes the unnamed first column that pandas and R write. As a
// feature it would leak the order of the rows.
func (l *layout) hasRowNames() bool {
	if l.names == nil || l.names[0] != "" {
		return false
	}
	return !slices.ContainsFunc(l.rows, func(row sampleRow) bool {
		return row.kinds[0] == numberCell && !isInteger([]byte(row.cells[0]))
	})
}
