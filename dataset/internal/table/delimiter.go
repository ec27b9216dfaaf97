package table

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/textio"
)

// cellKind is what a cell looks like before its column's role is known.
type cellKind byte

const (
	emptyCell cellKind = iota
	numberCell
	// wordCell could be a name: it has a letter and does not begin like a number.
	wordCell
	// otherCell is a date, a missing value, a damaged number or the like.
	otherCell
)

func kindOf(cell []byte) cellKind {
	if len(cell) == 0 {
		return emptyCell
	}
	_, _, err := parseCell(cell)
	if err == nil || errors.Is(err, errGrouped) {
		return numberCell
	}
	if _, end := decimal.Scan(cell, 0); end == 0 && errors.Is(err, decimal.ErrNotNumber) && strings.ContainsFunc(textio.DecodeName(cell), unicode.IsLetter) {
		return wordCell
	}
	return otherCell
}

// sampleRow is one of the first records, from which the layout is told.
type sampleRow struct {
	// It begins on line and ends on lastLine.
	line, lastLine int
	isQuoted       bool
	cells          []string
	kinds          []cellKind
	// count is indexed by cellKind.
	count [4]int
}

func (r sampleRow) width() int  { return filledWidth(r.cells) }
func (r sampleRow) filled() int { return len(r.cells) - r.count[emptyCell] }

func (r sampleRow) kind(column int) cellKind {
	if column >= len(r.kinds) {
		return emptyCell
	}
	return r.kinds[column]
}

func newSampleRow(line int, cells [][]byte) sampleRow {
	row := sampleRow{line: line, cells: make([]string, len(cells)), kinds: make([]cellKind, len(cells))}
	for j, cell := range cells {
		row.cells[j], row.kinds[j] = strings.TrimSpace(textio.DecodeName(cell)), kindOf(cell)
		row.count[row.kinds[j]]++
	}
	return row
}

// sampleRecords cuts the first records of text. A line that cannot be cut stays
// whole, since it may be a title; if it is not, reading it will say so.
func sampleRecords(text []byte, delimiter byte) []sampleRow {
	const mostRows, mostCells, fewCells = 200, 1 << 20, 100
	var rows []sampleRow
	r := recordReader{Lines: textio.Lines{Text: text}, delimiter: delimiter}
	for cells := 0; len(rows) < mostRows && (cells < mostCells || len(rows) < 3); cells += len(r.cells) {
		before := r.Lines
		if err := r.read(); errors.Is(err, io.EOF) {
			break
		} else if errors.Is(err, errTooWide) {
			r.cells = r.cells[:fewCells] // enough to tell the delimiter
		} else if err != nil {
			var line []byte
			for r.Lines = before; r.Line < r.start; {
				line, _ = r.Next()
			}
			r.cells = append(r.cells[:0], line)
		}
		row := newSampleRow(r.start, r.cells)
		row.lastLine, row.isQuoted = r.Line, r.isQuoted
		rows = append(rows, row)
	}
	return rows
}

// commonWidth returns the width of most rows that have a number. Other rows,
// such as the header, settle a tie.
func commonWidth(rows []sampleRow) int {
	votes, best := map[int]int{}, 0
	for _, row := range rows {
		if row.count[numberCell] > 0 {
			votes[row.width()] += len(rows)
		} else if row.width() > 1 {
			votes[row.width()]++
		}
	}
	for _, row := range rows {
		if width := row.width(); best == 0 || votes[width] > votes[best] {
			best = width
		}
	}
	return best
}

// chooseDelimiter returns the delimiter that gives the most even rows with the
// greatest share of numbers, and those rows.
func chooseDelimiter(text []byte) (delimiter byte, rows []sampleRow) {
	if hasDelimiterHint(text) {
		delimiter = bytes.TrimPrefix(text, []byte{'"'})[4]
		if rows = sampleRecords(text, delimiter); len(rows) > 0 && rows[0].line == 1 {
			rows = rows[1:]
		}
		return delimiter, rows
	}
	best := -1.0
	for _, candidate := range []byte{',', '\t', ';', '|', blanks} {
		if candidate != ',' && bytes.IndexByte(text, candidate) < 0 {
			continue
		}
		sample := sampleRecords(text, candidate)
		score := scoreRows(sample)
		if candidate == blanks {
			score *= 0.7 // Blanks also pad cells and separate words.
			if commonWidth(rows) > 1 && joinsWords(sample, delimiter) {
				continue
			}
		}
		if score > best {
			best, delimiter, rows = score, candidate, sample
		}
	}
	return delimiter, rows
}

// joinsWords tells whether most rows, cut at blanks, still have the delimiter within
// a word, as in "Site 1,Room 2". The numbers that blanks lay bare are then parts of text.
func joinsWords(rows []sampleRow, delimiter byte) bool {
	joined := 0
	for _, row := range rows {
		for j, cell := range row.cells {
			if row.kinds[j] != numberCell && strings.IndexByte(cell, delimiter) >= 0 && !strings.Contains(cell, " ") {
				joined++
				break
			}
		}
	}
	return 2*joined > len(rows)
}

// knownColumn returns the rows of a table of one column that holds a known value,
// or nil. Blanks in it are no delimiters.
func knownColumn(text []byte, hints Hints) []sampleRow {
	if hints.Recognize == nil {
		return nil
	}
	rows := sampleRecords(text, ',')
	if len(rows) == 0 || slices.ContainsFunc(rows, func(row sampleRow) bool { return len(row.cells) > 1 }) {
		return nil
	}
	isUncut := func(row sampleRow) bool {
		return strings.HasPrefix(row.cells[0], `"`) || strings.Contains(row.cells[0], "\t")
	}
	// The first line alone may be a title.
	if _, hasValue := hints.Recognize(rows[min(1, len(rows)-1)].cells); hasValue && !slices.ContainsFunc(rows, isUncut) {
		return rows
	}
	return nil
}

func scoreRows(rows []sampleRow) (score float64) {
	width := commonWidth(rows)
	for _, row := range rows {
		share := float64(row.count[numberCell]) / float64(max(row.filled(), 1))
		switch {
		case len(row.cells) == 1:
			score += share / 10
		case row.width() == width:
			score += share + 0.2
		default:
			score += 0.8*share + 0.05
		}
	}
	return score / float64(max(len(rows), 1))
}

// hasDelimiterHint recognizes Excel's first line, such as "sep=;".
func hasDelimiterHint(text []byte) bool {
	hint := bytes.TrimPrefix(text, []byte{'"'})
	return len(hint) > 4 && bytes.EqualFold(hint[:4], []byte("sep=")) && hint[4] != '\n'
}
