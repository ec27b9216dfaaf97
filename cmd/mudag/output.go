package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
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

// count spells a number with its noun, such as "1 row" or "2 rows".
func count[Int int | int64](n Int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

func writeJSON[Object info | report | graphReport](w io.Writer, object Object) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(object)
}

// number is a float that JSON shows as null if it is not finite.
type number float64

//nolint:unparam // json.Marshaler fixes the signature.
func (n number) MarshalJSON() ([]byte, error) { return appendJSONNumber(nil, float64(n)), nil }

// vector is a list of numbers, encoded in one call because it can be long.
type vector []float64

//nolint:unparam // json.Marshaler fixes the signature.
func (v vector) MarshalJSON() ([]byte, error) {
	text := []byte{'['}
	for i, value := range v {
		if i > 0 {
			text = append(text, ',')
		}
		text = appendJSONNumber(text, value)
	}
	return append(text, ']'), nil
}

func appendJSONNumber(text []byte, value float64) []byte {
	if !isFinite(value) {
		return append(text, "null"...)
	}
	return appendShortest(text, value)
}

// appendShortest appends the fewest digits that read back as value.
func appendShortest(text []byte, value float64) []byte {
	return strconv.AppendFloat(text, value, 'g', -1, 64)
}

func isFinite(value float64) bool { return math.Abs(value) <= math.MaxFloat64 }
