package table

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/textio"
	"github.com/mudag-go/mudag/internal/lazy"
)

var (
	errGrouped = errors.New("has thousands separators; save the file without them")

	groupedNumber = lazy.Regexp(`^[+-]?[0-9]{1,3}([.,' \x{a0}\x{202f}’][0-9]{2,3})*[.,' \x{a0}\x{202f}’][0-9]{3}([.,][0-9]+)?$`)
)

// parseCell reads a number with a decimal point or comma, and returns that mark
// or 0.
func parseCell(cell []byte) (value float64, mark byte, err error) {
	if value, err = decimal.Parse(cell); err == nil {
		if bytes.IndexByte(cell, '.') >= 0 {
			mark = '.'
		}
		return value, mark, nil
	}
	if !errors.Is(err, decimal.ErrNotNumber) {
		return 0, 0, err
	}
	if at := bytes.IndexByte(cell, ','); at >= 0 && at+1 < len(cell) && decimal.IsDigit(cell[at+1]) {
		var room [32]byte
		pointed := append(room[:0], cell...)
		pointed[at] = '.'
		if value, err = decimal.Parse(pointed); !errors.Is(err, decimal.ErrNotNumber) {
			return value, ',', err
		}
	}
	// Text pasted from a page has no-break spaces and typographic minus signs.
	text := textio.DecodeName(cell)
	if plain := strings.ReplaceAll(strings.TrimSpace(text), "−", "-"); plain != text {
		return parseCell([]byte(plain))
	}
	switch {
	case decimal.IsMissing(cell):
		err = decimal.ErrMissing
	case groupedNumber().MatchString(text):
		err = errGrouped
	}
	return 0, 0, err
}

// ParseNumber reads a cell on its own, with either decimal mark.
func ParseNumber(cell []byte) (float64, error) {
	value, _, err := parseCell(cell)
	return value, err
}

// IsMissing tells whether a cell is empty, or marks a missing value as NA or NaN does.
func IsMissing(cell []byte) bool {
	if len(cell) > 0 && decimal.IsDigit(cell[len(cell)-1]) {
		return false
	}
	return len(cell) == 0 || string(cell) == "\xa0" || decimal.IsMissing(cell) || bytes.EqualFold(cell, []byte("nan"))
}

// couldBeGrouped tells whether a number's mark may separate thousands, as in 1,234.
func couldBeGrouped(cell []byte) bool {
	_, first := decimal.ScanSign(cell, 0)
	_, mark := decimal.ScanDigits(cell, first, 0)
	return mark > first && mark-first <= 3 && cell[first] != '0' && len(cell) == mark+4 && decimal.IsDigits(cell[mark+1:])
}

// DecimalMark holds a file to one decimal mark, so that the other cannot be a
// thousands separator read as a fraction.
type DecimalMark struct {
	mark byte
	// first is the first number with the mark, on this line and in this column.
	first        string
	line, column int
	// certain tells that some number's mark cannot separate thousands.
	certain bool
}

// Parse reads a cell as a number. An error continues a sentence that begins with the cell.
func (d *DecimalMark) Parse(cell []byte, line, column int) (float64, error) {
	value, mark, err := parseCell(cell)
	switch {
	case err != nil || mark == 0:
		return value, err
	case d.mark == 0:
		*d = DecimalMark{mark: mark, first: textio.Quote(cell), line: line, column: column}
	case d.mark != mark:
		return 0, fmt.Errorf("is ambiguous beside %s on line %d; use one decimal mark and no thousands separators", d.first, d.line)
	}
	d.certain = d.certain || !couldBeGrouped(cell)
	return value, nil
}

// Check refuses a table in which every mark could separate thousands, and does so
// where its delimiter is customary.
func (d *DecimalMark) Check(l *Layout) error {
	if d.mark == 0 || d.certain || (d.mark == ',') == (l.delimiter == ';') {
		return nil
	}
	return textio.AtLine(d.line, fmt.Errorf(
		"%s: %s is ambiguous, as %q may separate thousands; save the file without thousands separators, or with another number of decimals",
		l.Describe(d.column), d.first, d.mark))
}
