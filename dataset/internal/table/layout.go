package table

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/textio"
)

var errNoRows = errors.New("the file has no rows of data")

// Layout says how a table is written.
type Layout struct {
	delimiter byte
	// Width counts the columns, and PaddedWidth also the empty ones after them.
	Width, PaddedWidth int
	// Names is nil without a header.
	Names []string
	// rows holds the first rows of data.
	rows []sampleRow
	// numeric tells which columns hold mostly numbers.
	numeric []bool
}

// detectLayout examines the first lines. What could be a damaged row of data is
// left to be read as one, and refused.
func detectLayout(text []byte) (*Layout, error) {
	l := new(Layout)
	if l.delimiter, l.rows = chooseDelimiter(text); len(l.rows) == 0 {
		return nil, errNoRows
	}
	l.Width = commonWidth(l.rows)
	l.findNumeric()

	if at := l.findHeader(); at >= 0 {
		header := l.rows[at]
		l.Width = max(l.Width, header.width())
		l.Names, l.rows = header.cells[:l.Width], l.rows[at+1:]
		if len(l.rows) == 0 {
			return nil, textio.AtLine(header.line, errors.New("the file has a header but no rows of data"))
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
		if n := last.width(); n > 1 && (n == l.Width-1 || n > l.Width && l.delimiter != blanks) {
			return nil, textio.AtLine(last.line, fmt.Errorf(
				"the header has %d columns, but the rows have %d; name every column, or begin a title with \"# \"", n, l.Width))
		}
	}
	l.rows = l.rows[titles:]
	l.namesFromComment(text)
	return l, nil
}

func (l *Layout) findNumeric() {
	lead := make([]int, l.Width)
	for _, row := range l.rows {
		if row.width() != l.Width || row.count[numberCell] == 0 {
			continue
		}
		l.PaddedWidth = len(row.cells)
		for j, kind := range row.kinds[:l.Width] {
			switch kind {
			case numberCell:
				lead[j] += 3 // Numbers win a tie.
			case wordCell, otherCell:
				lead[j] -= 2
			}
		}
	}
	l.numeric = make([]bool, l.Width)
	for j := range lead {
		l.numeric[j] = lead[j] > 0
	}
}

// IsNumeric tells whether a column's first rows hold mostly numbers.
func (l *Layout) IsNumeric(column int) bool { return column < len(l.numeric) && l.numeric[column] }

// findHeader returns the header's index in l.rows, or -1.
func (l *Layout) findHeader() int {
	for i, row := range l.rows {
		if l.isHeader(i) {
			// A spreadsheet pads a title to the table's width.
			if i+1 < len(l.rows) && row.width() < l.Width && l.isHeader(i+1) {
				continue
			}
			return i
		}
		if !l.isTitle(i) && (row.filled() > 2 || row.filled() >= l.Width || row.count[numberCell] > 1) {
			break
		}
	}
	return -1
}

func (l *Layout) isHeader(i int) bool {
	row := l.rows[i]
	hasIndex := row.kinds[0] == emptyCell && row.filled() == l.Width-1
	if len(row.cells) < l.Width || row.width() > max(l.Width, l.PaddedWidth) || 2*row.filled() <= l.Width && !hasIndex {
		return false
	}
	if !slices.Contains(l.numeric, true) {
		return row.count[wordCell] > 0
	}
	words := 0
	for j, kind := range row.kinds {
		if kind == wordCell && (j >= l.Width || l.numeric[j]) {
			words++
		}
	}
	named := words > row.count[numberCell] && !l.hasDataNumber(i)
	return (named || l.numbersColumns(i, words > 0 || hasIndex)) && !l.sharesText(i)
}

// hasDataNumber tells whether a number among row i's words is more likely a value
// than a name: a fraction, a label at either end, or one that recurs below.
func (l *Layout) hasDataNumber(i int) bool {
	row := l.rows[i]
	for j, cell := range row.cells {
		if row.kinds[j] != numberCell {
			continue
		}
		recurs := func(other sampleRow) bool { return j < len(other.cells) && other.cells[j] == cell }
		if j == 0 || j == l.Width-1 || !decimal.IsInteger([]byte(cell)) || slices.ContainsFunc(l.rows[i+1:], recurs) {
			return true
		}
	}
	return false
}

// numbersColumns recognizes names that count up: pandas' 0, 1, 2, or years.
// Without other evidence the rows below must look different.
func (l *Layout) numbersColumns(i int, evident bool) bool {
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
			if row.kind(j) == numberCell && !decimal.IsInteger([]byte(cell)) {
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
func (l *Layout) sharesText(i int) bool {
	row := l.rows[i]
	for _, other := range l.rows[i+1:] {
		if other.count[numberCell] == 0 {
			continue
		}
		for j := range min(len(row.cells), len(other.cells)) {
			if row.kinds[j] == wordCell && !l.IsNumeric(j) && row.cells[j] == other.cells[j] {
				return true
			}
		}
	}
	return false
}

// isTitle tells whether row i is prose. It is cut at every delimiter, so that a
// row with the wrong one shows its numbers.
func (l *Layout) isTitle(i int) bool {
	row := l.rows[i]
	var count [4]int
	for _, cell := range row.cells {
		for token := range strings.FieldsFuncSeq(cell, func(r rune) bool { return strings.ContainsRune(" \t,;|", r) }) {
			count[kindOf([]byte(token))]++
		}
	}
	words, numbers := count[wordCell], count[numberCell]
	if row.filled() == 1 && l.Width > 1 && row.width() == 1 {
		isRule := len(row.cells[0]) > 2 && strings.Trim(row.cells[0], "-=*_#%") == ""
		return isRule || words > 0 && words >= numbers && !l.sharesText(i)
	}
	if row.width() == l.Width && l.delimiter != blanks {
		return row.count[numberCell] == 0 && words > row.filled() && !l.sharesText(i)
	}
	return words > numbers && row.count[wordCell] > row.count[numberCell] && !l.sharesText(i)
}

// namesFromComment takes the header from the line above the data, where NumPy
// writes it as a comment.
func (l *Layout) namesFromComment(text []byte) {
	r := recordReader{Lines: textio.Lines{Text: text}, delimiter: l.delimiter}
	var line []byte
	for r.Line < l.rows[0].line-1 {
		line, _ = r.Next()
	}
	r.Text = nil
	if names, ok := bytes.CutPrefix(line, []byte("# ")); ok && r.split(names) == nil {
		if row := newSampleRow(r.Line, r.cells); row.width() == l.Width && row.count[wordCell] == l.Width {
			l.Names = row.cells[:l.Width]
		}
	}
}

// HasRowNames recognizes the unnamed first column that pandas and R write. As a
// feature it would leak the order of the rows.
func (l *Layout) HasRowNames() bool {
	if l.Names == nil || l.Names[0] != "" {
		return false
	}
	return !slices.ContainsFunc(l.rows, func(row sampleRow) bool {
		return row.kinds[0] == numberCell && !decimal.IsInteger([]byte(row.cells[0]))
	})
}
