package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

var (
	errGrouped = errors.New("has thousands separators; save the file without them")

	groupedNumber = regexp.MustCompile(`^[+-]?[0-9]{1,3}([.,' \x{a0}\x{202f}’][0-9]{2,3})*[.,' \x{a0}\x{202f}’][0-9]{3}([.,][0-9]+)?$`)
)

// parseCell reads a number with a decimal point or comma, and returns that mark
// or 0.
func parseCell(cell []byte) (value float64, mark byte, err error) {
	if value, err = parseNumber(cell); err == nil {
		if bytes.IndexByte(cell, '.') >= 0 {
			mark = '.'
		}
		return value, mark, nil
	}
	if !errors.Is(err, errNotNumber) {
		return 0, 0, err
	}
	if at := bytes.IndexByte(cell, ','); at >= 0 && at+1 < len(cell) && isDigit(cell[at+1]) {
		var room [32]byte
		pointed := append(room[:0], cell...)
		pointed[at] = '.'
		if value, err = parseNumber(pointed); !errors.Is(err, errNotNumber) {
			return value, ',', err
		}
	}
	// Text pasted from a page has no-break spaces and typographic minus signs.
	text := decodeName(cell)
	if plain := strings.ReplaceAll(strings.TrimSpace(text), "−", "-"); plain != text {
		return parseCell([]byte(plain))
	}
	switch {
	case isMissing(cell):
		err = errMissing
	case groupedNumber.MatchString(text):
		err = errGrouped
	}
	return 0, 0, err
}

// couldBeGrouped tells whether a number's mark may separate thousands, as in 1,234.
func couldBeGrouped(cell []byte) bool {
	_, first := scanSign(cell, 0)
	_, mark := scanDigits(cell, first, 0)
	return mark > first && mark-first <= 3 && cell[first] != '0' && len(cell) == mark+4 && isDigits(cell[mark+1:])
}

// decimalMark holds a file to one decimal mark, so that the other cannot be a
// thousands separator read as a fraction.
type decimalMark struct {
	mark byte
	// first is the first number with the mark, on this line and in this column.
	first        string
	line, column int
	// certain tells that some number's mark cannot separate thousands.
	certain bool
}

func (d *decimalMark) parse(cell []byte, line, column int) (float64, error) {
	value, mark, err := parseCell(cell)
	switch {
	case err != nil || mark == 0:
		return value, err
	case d.mark == 0:
		*d = decimalMark{mark: mark, first: quote(cell), line: line, column: column}
	case d.mark != mark:
		return 0, fmt.Errorf("is ambiguous beside %s on line %d; use one decimal mark and no thousands separators", d.first, d.line)
	}
	d.certain = d.certain || !couldBeGrouped(cell)
	return value, nil
}

// isDoubtful tells whether every mark could separate thousands, and does so where
// this delimiter is customary.
func (d *decimalMark) isDoubtful(delimiter byte) bool {
	return d.mark != 0 && !d.certain && (d.mark == ',') != (delimiter == ';')
}
