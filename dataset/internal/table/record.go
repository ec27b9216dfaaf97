package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/mudag-go/mudag/dataset/internal/textio"
)

const (
	// blanks is the delimiter that stands for any run of spaces and tabs.
	blanks = ' '
	// maxColumns keeps a line of nothing but delimiters from filling the memory.
	maxColumns = 1 << 22
)

var (
	errOpenQuote = errors.New("a quote is opened and never closed")
	errTooWide   = fmt.Errorf("the row has more than the limit of %d columns", maxColumns)
)

// recordReader cuts lines into trimmed cells. Quoting is that of encoding/csv,
// which however refuses padding after a quote and cannot split at runs of blanks.
type recordReader struct {
	textio.Lines
	delimiter byte
	// cells is the last record, and start the line on which it began.
	cells [][]byte
	start int
	// unquoted backs the cells of a record that has quotes.
	unquoted []byte
	// isQuoted tells that the record began with a quote.
	isQuoted bool
	// With keepEmpty, a record of empty cells is one too.
	keepEmpty bool
	// These count what was skipped.
	comments, emptyRows int
}

// read moves to the next record that has any content and is no comment.
func (r *recordReader) read() error {
	for {
		line, err := r.Next()
		if err != nil {
			return err
		}
		if isComment(line) {
			r.comments++
			continue
		}
		if err := r.split(line); err != nil {
			return err
		}
		isBlank := len(r.cells) == 1 && !r.isQuoted || r.delimiter == blanks && len(r.unquoted) == 0 && !r.isQuoted
		if filledWidth(r.cells) > 0 || r.keepEmpty && !isBlank {
			return nil
		}
		if !isBlank {
			r.emptyRows++
		}
	}
}

// isComment is narrow because "#N/A" and "#17" begin rows, and "#" a header.
func isComment(line []byte) bool {
	return textio.HasPrefix(line, "# ") || textio.HasPrefix(line, "##") && !bytes.ContainsAny(line, ",;|\t") || string(line) == "#"
}

// split cuts the record that begins with line, reading on if a quote is open.
func (r *recordReader) split(line []byte) error {
	r.cells, r.unquoted, r.start = r.cells[:0], r.unquoted[:0], r.Line
	hasQuotes := bytes.IndexByte(line, '"') >= 0
	r.isQuoted = hasQuotes && line[0] == '"'
	for more := true; more; {
		if len(r.cells) == maxColumns {
			return textio.AtLine(r.start, errTooWide)
		}
		var cell []byte
		line = r.skipPadding(line)
		switch from := len(r.unquoted); {
		case !hasQuotes:
			cell, line, more = r.cut(line)
		case textio.HasPrefix(line, `"`):
			rest, err := r.unquote(line[1:])
			if err != nil {
				return err
			}
			if cell, line, more = r.cut(rest); len(bytes.TrimSpace(cell)) > 0 {
				return textio.AtLine(r.start, fmt.Errorf("column %d has %s after its closing quote", len(r.cells)+1, textio.Quote(cell)))
			}
			cell = r.unquoted[from:]
		default:
			// A later cell may read on, which overwrites the line.
			cell, line, more = r.cut(line)
			r.unquoted = append(r.unquoted, cell...)
			cell = r.unquoted[from:]
		}
		r.cells = append(r.cells, bytes.TrimSpace(cell))
	}
	return nil
}

func (r *recordReader) skipPadding(text []byte) []byte {
	for len(text) > 0 && (text[0] == ' ' || text[0] == '\t' && r.delimiter != '\t') {
		text = text[1:]
	}
	return text
}

func (r *recordReader) cut(text []byte) (cell, rest []byte, more bool) {
	for i, c := range text {
		if c == r.delimiter || c == '\t' && r.delimiter == blanks {
			return text[:i], text[i+1:], true
		}
	}
	return text, nil, false
}

// unquote appends a quoted cell to r.unquoted and returns what follows it.
func (r *recordReader) unquote(text []byte) ([]byte, error) {
	for len(r.unquoted) <= textio.MaxLineSize {
		content, rest, closed := bytes.Cut(text, []byte{'"'})
		r.unquoted = append(r.unquoted, content...)
		switch {
		case closed && textio.HasPrefix(rest, `"`):
			r.unquoted, text = append(r.unquoted, '"'), rest[1:]
		case closed:
			return rest, nil
		default:
			r.unquoted = append(r.unquoted, '\n')
			var err error
			if text, err = r.Next(); errors.Is(err, io.EOF) {
				return nil, textio.AtLine(r.start, errOpenQuote)
			} else if err != nil {
				return nil, err
			}
		}
	}
	return nil, textio.AtLine(r.start, errOpenQuote)
}

// filledWidth counts the cells up to the last that is not empty.
func filledWidth[Cell string | []byte](cells []Cell) int {
	width := len(cells)
	for width > 0 && len(cells[width-1]) == 0 {
		width--
	}
	return width
}
