package report

import (
	"encoding/json"
	"io"

	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
)

// WriteJSON writes a report as one line.
func WriteJSON[Object Compare | Info | Solve | Path | Graph | Predictions](w io.Writer, object Object) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(object)
}

// Number is a float that JSON shows as null if it is not finite.
type Number float64

// MarshalJSON implements [json.Marshaler].
func (n Number) MarshalJSON() ([]byte, error) { return appendJSONNumber(nil, float64(n)), nil }

// Vector is a list of numbers, encoded in one call because it can be long.
type Vector []float64

// MarshalJSON implements [json.Marshaler].
func (v Vector) MarshalJSON() ([]byte, error) {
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
	if !spell.IsFinite(value) {
		return append(text, "null"...)
	}
	return spell.AppendShortest(text, value)
}
