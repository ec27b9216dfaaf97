// Package report lays out what each command prints, for a person or as JSON.
package report

import (
	"fmt"
	"io"
)

// table is plain output: a label and a value on each line.
type table struct{ text []byte }

func (t *table) add(label, format string, args ...any) {
	t.text = fmt.Appendf(t.text, "%-12s%s\n", label, fmt.Sprintf(format, args...))
}

func (t *table) write(w io.Writer) error {
	_, err := w.Write(t.text)
	return err
}
