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
	"github.com/mudag-go/mudag/internal/lazy"
	"github.com/mudag-go/mudag/internal/levels"
	"github.com/mudag-go/mudag/internal/norows"
)

// indexName matches what pandas and readr call an unnamed column that they read back.
var indexName = lazy.Regexp(`^(Unnamed: 0(\.[0-9]+)*|\.\.\.[0-9]+)$`)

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
	// preamble counts the lines before the data, and titles those of prose among them.
	preamble, titles int
}

// detectLayout examines the first lines. What could be a damaged row of data is
// left to be read as one, and refused.
func detectLayout(text []byte, hints Hints) (*Layout, error) {
	const noRows = "the file has no rows of data"
	l := new(Layout)
	if l.delimiter, l.rows = ',', knownColumn(text, hints); l.rows == nil {
		l.delimiter, l.rows = chooseDelimiter(text)
	}
	if len(l.rows) == 0 {
		return nil, &norows.Error{Cause: noRows}
	}
	if hasDelimiterHint(text) {
		l.preamble = 1
	}
	l.Width = commonWidth(l.rows)
	l.findNumeric()

	isDenied, isStated := hints.Header != nil && !*hints.Header, hints.Header != nil && *hints.Header
	if hints.Header == nil && hints.Recognize != nil {
		isHeader, hasValue := hints.Recognize(l.rows[0].cells[:l.rows[0].width()])
		if isHeader && len(l.rows[0].cells) >= l.Width && l.findHeader() <= 0 {
			return l, l.takeHeader(0)
		}
		// A title may happen to be a value, but does not fill its row, or juts out of the table.
		first := l.rows[0]
		isFull := len(first.cells) >= l.Width && (2*first.filled() > l.Width || first.kinds[0] == emptyCell)
		juts := len(l.rows) > 1 && !slices.ContainsFunc(l.rows[1:], func(row sampleRow) bool { return len(row.cells) >= first.width() })
		isDenied = !isHeader && hasValue && isFull && !juts && !slices.Contains(l.numeric, true)
	}
	if !isDenied {
		if at := l.findShortHeader(isStated); at >= 0 {
			l.rows[at].cells = slices.Insert(l.rows[at].cells, 0, "")
			return l, l.takeHeader(at)
		}
		if at := l.findHeader(); at >= 0 {
			return l, l.takeHeader(at)
		}
	}
	titles := 0
	for titles < len(l.rows) && l.isTitle(titles) && (!isDenied && !isStated || l.rows[titles].width() != l.Width) {
		titles++
	}
	if titles == len(l.rows) {
		return nil, errors.New(noRows)
	}
	if titles > 0 {
		// Dropped as a title, a header that does not fit would hide a shifted table.
		last := l.rows[titles-1]
		if n := last.width(); n > 1 && (n == l.Width-1 || n > l.Width && l.delimiter != blanks) {
			return nil, l.misfit(last)
		}
	}
	for _, row := range l.rows[titles:] {
		if len(row.cells) == l.PaddedWidth && l.delimiter != blanks {
			l.Width = max(l.Width, row.width()) // The last columns may be mostly missing.
		}
	}
	if !isDenied {
		l.namesFromComment(text, l.rows[titles].line)
	}
	if isStated && l.Names == nil {
		return l, l.takeHeader(titles)
	}
	if l.titles = titles; titles > 0 {
		l.preamble = l.rows[titles-1].lastLine
	}
	if l.rows = l.rows[titles:]; l.Names != nil || l.Width == 1 {
		l.preamble = l.rows[0].line - 1
	}
	return l, nil
}

func (l *Layout) misfit(header sampleRow) error {
	return textio.AtLine(header.line, fmt.Errorf(
		"the header has %d columns, but the rows have %d; name every column, or begin a title with \"# \"", header.width(), l.Width))
}

func (l *Layout) takeHeader(at int) error {
	header := l.rows[at]
	if len(header.cells) < l.Width {
		return l.misfit(header)
	}
	l.Width, l.preamble, l.titles = max(l.Width, header.width()), header.lastLine, at
	if l.Names, l.rows = header.cells[:l.Width], l.rows[at+1:]; len(l.rows) == 0 {
		return textio.AtLine(header.line, &norows.Error{Cause: "the file has a header but no rows of data", Header: l.Names})
	}
	return nil
}

// findShortHeader returns the index of a header that, as R's write.table has it,
// lacks a cell above the row names, or -1.
func (l *Layout) findShortHeader(isStated bool) int {
	at := slices.IndexFunc(l.rows, func(row sampleRow) bool { return len(row.cells) >= l.Width }) - 1
	// One bare word is more likely a title.
	if at < 0 || l.Width < 3 && (!l.rows[at].isQuoted || !l.rows[at+1].isQuoted) {
		return -1
	}
	for i := range at {
		if !l.isTitle(i) {
			return -1
		}
	}
	header, rows := l.rows[at], l.rows[at+1:]
	if len(header.cells) != l.Width-1 || header.filled() != l.Width-1 || !isStated && header.count[wordCell] <= header.count[numberCell] ||
		slices.Contains(l.numeric, true) && l.isHeader(at+1) {
		return -1
	}
	// Row names differ. Bare numbers must also rise, or they may be a feature whose
	// header has lost a name.
	seen, last := map[string]bool{}, 0
	for _, row := range rows {
		name := row.cells[0]
		if row.kinds[0] == numberCell {
			n, err := strconv.Atoi(name)
			if err != nil || n <= last && !row.isQuoted {
				return -1
			}
			last = n
		}
		if seen[name] || name == "" {
			return -1
		}
		seen[name] = true
	}
	return at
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

// isNumeric tells whether a column's first rows hold mostly numbers.
func (l *Layout) isNumeric(column int) bool { return column < len(l.numeric) && l.numeric[column] }

// HasText tells whether a column's first rows hold a cell that is neither a number
// nor missing.
func (l *Layout) HasText(column int) bool {
	return slices.ContainsFunc(l.rows, func(row sampleRow) bool {
		if kind := row.kind(column); kind != wordCell && kind != otherCell {
			return false
		}
		_, err := ParseNumber([]byte(row.cells[column]))
		return errors.Is(err, decimal.ErrNotNumber)
	})
}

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
		// In a table of text alone, a row with gaps could otherwise pass for a title.
		spansText := row.width() == l.Width && !slices.Contains(l.numeric, true)
		if !l.isTitle(i) && (spansText || row.filled() > 2 || row.filled() >= l.Width || row.count[numberCell] > 1) {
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
		return (row.count[wordCell] > 0 || l.numbersColumns(i, hasIndex)) && 2*l.recurring(i) < row.filled()
	}
	words := 0
	for j, kind := range row.kinds {
		if kind == wordCell && (j >= l.Width || l.numeric[j]) {
			words++
		}
	}
	named := words > row.count[numberCell] && !l.hasDataNumber(i)
	// A category may have a level that is its own name.
	isPlain := named && words > 1 && row.count[numberCell] == 0 && 2*l.recurring(i) < row.filled()
	return isPlain || (named || l.numbersColumns(i, words > 0 || hasIndex)) && !l.sharesText(i)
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
	return (evident || run > 2 || row.count[wordCell] > 0) && len(below) > 1 && !slices.ContainsFunc(below, allWhole)
}

// recurring counts the cells of row i that recur in their column, as levels do and
// names do not, or that are True or False. A copy of the whole row does not count.
func (l *Layout) recurring(i int) (count int) {
	row := l.rows[i]
	for j, cell := range row.cells {
		_, isTruth := levels.Truth(cell)
		if isTruth || cell != "" && slices.ContainsFunc(l.rows[i+1:], func(other sampleRow) bool {
			return j < len(other.cells) && other.cells[j] == cell && !slices.Equal(other.cells, row.cells)
		}) {
			count++
		}
	}
	return count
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
			if row.kinds[j] == wordCell && !l.isNumeric(j) && row.cells[j] == other.cells[j] {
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
	if row.width() == l.Width && l.Width > 1 && l.fitsColumns(i) {
		return false
	}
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

// fitsColumns tells whether row i has text only where the other rows have it.
func (l *Layout) fitsColumns(i int) bool {
	for j, kind := range l.rows[i].kinds {
		if kind == wordCell && l.isNumeric(j) {
			return false
		}
	}
	return true
}

// namesFromComment takes the header from the line above the data, where NumPy
// writes it as a comment.
func (l *Layout) namesFromComment(text []byte, dataLine int) {
	r := recordReader{Lines: textio.Lines{Text: text}, delimiter: l.delimiter}
	var line []byte
	for r.Line < dataLine-1 {
		line, _ = r.Next()
	}
	r.Text = nil
	if names, ok := bytes.CutPrefix(line, []byte("# ")); ok && r.split(names) == nil {
		if row := newSampleRow(r.Line, r.cells); row.width() == l.Width && row.count[wordCell] == l.Width {
			l.Names = row.cells[:l.Width]
		}
	}
}

// RowNameColumns counts the first columns that hold the row names of pandas or R.
// As features they would leak the order of the rows.
func (l *Layout) RowNameColumns() int {
	for j, name := range l.Names {
		isFraction := func(row sampleRow) bool { return row.kind(j) == numberCell && !decimal.IsInteger([]byte(row.cells[j])) }
		if (j > 0 || name != "") && !indexName().MatchString(name) || slices.ContainsFunc(l.rows, isFraction) {
			return j
		}
	}
	return len(l.Names)
}
