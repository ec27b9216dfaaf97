package graphfile

import (
	"bytes"
	"fmt"
	"iter"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/table"
	"github.com/mudag-go/mudag/dataset/internal/textio"
)

func isBlank(c byte) bool     { return c == ' ' || c == '\t' }
func isMark(c byte) bool      { return c == ',' || c == ';' }
func isSeparator(c byte) bool { return isBlank(c) || isMark(c) }

func fieldsOf(text []byte) [][]byte {
	return bytes.FieldsFunc(text, func(r rune) bool { return r < 0x80 && isSeparator(byte(r)) })
}

// outsideQuotes yields the positions of line that no quoted field covers.
func outsideQuotes(line []byte) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := 0; i < len(line); i++ {
			if line[i] == '"' && (i == 0 || isSeparator(line[i-1]) || line[i-1] == '"' || line[i-1] == '|') {
				length := bytes.IndexByte(line[i+1:], '"')
				if length < 0 {
					return
				}
				i += length + 1
			} else if !yield(i) {
				return
			}
		}
	}
}

// strip removes a comment and networkx's attributes. On an error the line is whole.
func strip(line []byte, delimiter byte) ([]byte, error) {
	if !bytes.ContainsAny(line, "#%{") {
		return line, nil
	}
	for i := range outsideQuotes(line) {
		switch c := line[i]; {
		case i > 0 && !isSeparator(line[i-1]):
		case (c == '#' || c == '%') && !continuesName(line, i, delimiter):
			return line[:i], nil
		case c == '{' && i > 0:
			end := bytes.LastIndexByte(line, '}')
			if end < i {
				return line, fmt.Errorf("the attributes %s are cut off: there is no closing brace", textio.Quote(line[i:]))
			}
			if rest := bytes.TrimSpace(line[end+1:]); len(rest) > 0 && rest[0] != '#' && rest[0] != '%' {
				return line, fmt.Errorf("unexpected %s after two node ids and their attributes", textio.Quote(rest))
			}
			return line[:i], nil
		}
	}
	return line, nil
}

// continuesName tells "Site #2" and a spreadsheet's #N/A from a comment at line[i].
func continuesName(line []byte, i int, delimiter byte) bool {
	word := line[i:]
	if end := bytes.IndexAny(word, " \t,;|"); end >= 0 {
		word = word[:end]
	}
	return decimal.IsMissing(word) || delimiter != table.Blanks && i > 1 && line[i-1] == ' ' &&
		!isSeparator(line[i-2]) && !decimal.IsDigit(line[i-2]) && line[i-2] != '"' && line[i] == '#' && decimal.IsDigits(word[1:])
}

// withBlanks turns the commas and semicolons between fields into blanks. Two in a
// row leave an empty field.
func withBlanks(line []byte) []byte {
	if bytes.IndexByte(line, ',') < 0 && bytes.IndexByte(line, ';') < 0 {
		return line
	}
	var plain []byte
	copied := 0
	for i := range outsideQuotes(line) {
		if isMark(line[i]) {
			field := line[copied:i]
			if len(bytes.TrimSpace(field)) == 0 {
				field = []byte(`""`)
			}
			plain, copied = append(append(plain, field...), ' '), i+1
		}
	}
	return append(plain, line[copied:]...)
}

// delimits tells whether delimiter stands between two fields of line.
func delimits(line []byte, delimiter byte) bool {
	line = bytes.TrimRight(line, " \t,;")
	if delimiter == '\t' {
		line = bytes.TrimLeft(line, " \t")
	}
	for i := range outsideQuotes(line) {
		if line[i] == delimiter {
			// A tab beside a comma is padding.
			return delimiter != '\t' || !isMark(line[i-1]) && !isMark(line[i+1])
		}
	}
	return false
}
