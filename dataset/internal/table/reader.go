// Package table finds how a delimited table is written, and cuts it into cells.
// It does not know what the columns mean.
package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/mudag-go/mudag/dataset/internal/textio"
)

// ErrRepeatedHeader is for a row of data that is the header again.
var ErrRepeatedHeader = errors.New("the header is repeated; remove it")

// Hints is what a caller knows of a table. The zero value is nothing.
type Hints struct {
	// Header states whether there is one.
	Header *bool
	// Recognize says whether the first row is a header that was seen before, or has
	// a cell that was seen in a row of data.
	Recognize func(cells []string) (isHeader, hasValue bool)
	// KeepEmpty hands out rows of empty cells too, so that every row keeps its place.
	KeepEmpty bool
}

// Reader hands out a table's rows of data.
type Reader struct {
	*Layout
	records recordReader
}

// Open tells a table's layout from its first lines.
func Open(text io.Reader, hints Hints) (*Reader, error) {
	records := recordReader{Lines: textio.NewLines(text), keepEmpty: hints.KeepEmpty}
	shape, err := detectLayout(records.Preview(), hints)
	if err != nil {
		// A failure to read explains why the text makes no sense.
		return nil, cmp.Or(records.Err, err)
	}
	records.delimiter = shape.delimiter
	return &Reader{shape, records}, nil
}

// EachRow passes visit each row's cells, of which there are Width or more, and its
// line. The cells are valid during the call. An error is given that line.
func (r *Reader) EachRow(visit func(cells [][]byte, line int) error) error {
	records := &r.records
	for records.Line < r.preamble {
		if _, err := records.Next(); err != nil {
			return err
		}
	}
	empty := make([][]byte, r.Width)
	for {
		line, comments := records.Line+1, records.comments
		if err := records.read(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		// In a table of one column, an empty row is a blank line.
		for line += records.comments - comments; records.keepEmpty && r.Width == 1 && line < records.start; line++ {
			if err := visit(empty, line); err != nil {
				return textio.AtLine(line, err)
			}
		}
		cells := records.cells
		if filledWidth(cells) == 0 {
			cells = empty
		}
		err := r.checkWidth(cells)
		if err == nil {
			err = visit(cells, records.start)
		}
		if err != nil {
			if r.RepeatsHeader(cells) {
				err = ErrRepeatedHeader
			}
			return textio.AtLine(records.start, err)
		}
	}
}

// RepeatsHeader tells whether a row's cells are the header's.
func (l *Layout) RepeatsHeader(cells [][]byte) bool {
	return l.Names != nil && slices.EqualFunc(cells[:filledWidth(cells)], l.Names[:filledWidth(l.Names)],
		func(cell []byte, name string) bool { return textio.DecodeName(cell) == name })
}

// Skipped names the lines with content that EachRow has passed over.
func (r *Reader) Skipped() (list []string) {
	for i, count := range []int{r.titles, r.records.comments, r.records.emptyRows} {
		if noun := []string{"title line", "comment line", "empty row"}[i]; count == 1 {
			list = append(list, "1 "+noun)
		} else if count > 1 {
			list = append(list, fmt.Sprintf("%d %ss", count, noun))
		}
	}
	return list
}

func (l *Layout) checkWidth(cells [][]byte) error {
	if filled := filledWidth(cells); len(cells) < l.Width {
		return fmt.Errorf("the row has %d of %d columns, and ends before %s", filled, l.Width, l.Describe(filled))
	} else if filled > l.Width {
		return fmt.Errorf("the row has %d columns, but the table ends with %s", filled, l.Describe(l.Width-1))
	}
	return nil
}
