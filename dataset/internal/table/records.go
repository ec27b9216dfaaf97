package table

import "github.com/mudag-go/mudag/dataset/internal/textio"

// Blanks is the delimiter that stands for any run of spaces and tabs.
const Blanks = blanks

// Records cuts text into cells for a reader that has its own idea of layout and
// comments, as that of graphs does.
type Records struct{ recordReader }

// NewRecords reads text, which is whole lines that end in LF.
func NewRecords(text []byte) *Records {
	return &Records{recordReader{Lines: textio.Lines{Text: text}}}
}

// Split cuts the record that begins with line, reading on if a quote is open. It leaves
// out empty cells at the end. The cells are valid until the next call.
func (r *Records) Split(line []byte, delimiter byte) ([][]byte, error) {
	r.delimiter = delimiter
	err := r.split(line)
	return r.cells[:filledWidth(r.cells)], err
}

// IsNumber tells whether a cell is a number, with a decimal point or comma, and which.
func IsNumber(cell []byte) (value float64, ok bool) {
	value, _, err := parseCell(cell)
	return value, err == nil
}
