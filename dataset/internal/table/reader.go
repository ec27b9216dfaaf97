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

// Reader hands out a table's rows of data.
type Reader struct {
	*Layout
	records recordReader
}

// Open tells a table's layout from its first lines.
func Open(text io.Reader) (*Reader, error) {
	records := recordReader{Lines: textio.NewLines(text)}
	shape, err := detectLayout(records.Preview())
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
	for records.Line < r.rows[0].line-1 {
		if _, err := records.Next(); err != nil {
			return err
		}
	}
	for {
		if err := records.read(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		err := r.checkWidth(records.cells)
		if err == nil {
			err = visit(records.cells, records.start)
		}
		if err != nil {
			if slices.EqualFunc(records.cells, r.Names, func(cell []byte, name string) bool { return textio.DecodeName(cell) == name }) {
				err = errors.New("the header is repeated; remove it")
			}
			return textio.AtLine(records.start, err)
		}
	}
}

func (l *Layout) checkWidth(cells [][]byte) error {
	if filled := filledWidth(cells); len(cells) < l.Width {
		return fmt.Errorf("the row has %d of %d columns, and ends before %s", filled, l.Width, l.Describe(filled))
	} else if filled > l.Width {
		return fmt.Errorf("the row has %d columns, but the table ends with %s", filled, l.Describe(l.Width-1))
	}
	return nil
}
