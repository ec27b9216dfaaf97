// Package checkpoint is the file that a run resumes from. docs/formats.md
// describes it.
package checkpoint

import (
	"fmt"
	"strconv"

	"github.com/mudag-go/mudag/internal/signature"
)

const (
	magic = signature.Checkpoint
	// GossipVersion is the format of a run that takes no Newton steps.
	GossipVersion = 1
	// Version is that of one that does.
	Version = 2
	// PathVersion is that of a regularisation path, and the latest. Every one must stay readable.
	PathVersion = 3
)

// Header is all of a checkpoint but its rows.
type Header struct {
	// Version is written on the line before.
	Version int    `json:"version,omitzero"`
	Facts   []Fact `json:"facts"`
	// Values holds numbers as text, which unlike JSON's own may be infinite.
	Values map[string]string `json:"values"`
	Events []string          `json:"events"`
	// So many Rows of Columns floats follow the header.
	Rows    int64 `json:"rows"`
	Columns int64 `json:"columns"`
	// From version 2, the states come before those rows and are narrower: so many floats in all.
	StateFloats int64 `json:"state_floats,omitzero"`
}

// Binder copies named variables to a header's values or back, so that one list
// of them serves both ways.
type Binder struct {
	Values map[string]string
	// Loads says that the variables are to be set.
	Loads bool
	// Err is the first failure.
	Err error
	// Vectors are the points that follow the method's states, in the order of binding.
	Vectors [][]float64
}

// Lacks reports whether a value that later releases added is missing from what is loaded.
func (b *Binder) Lacks(name string) bool {
	_, exists := b.Values[name]
	return b.Loads && !exists
}

// Vector binds a point.
func (b *Binder) Vector(v []float64) { b.Vectors = append(b.Vectors, v) }

func bind[Value float64 | int64 | bool | string](b *Binder, name string, v *Value, parse func(string) (Value, error)) {
	if !b.Loads {
		b.Values[name] = fmt.Sprint(*v)
		return
	}
	text, exists := b.Values[name]
	parsed, err := parse(text)
	if (!exists || err != nil) && b.Err == nil {
		b.Err = fmt.Errorf("its value %s is missing or malformed", name)
	}
	*v = parsed
}

// Float binds a variable.
func (b *Binder) Float(name string, v *float64) {
	bind(b, name, v, func(text string) (float64, error) { return strconv.ParseFloat(text, 64) })
}

// Int64 binds a variable.
func (b *Binder) Int64(name string, v *int64) {
	bind(b, name, v, func(text string) (int64, error) { return strconv.ParseInt(text, 10, 64) })
}

// Int binds a variable.
func (b *Binder) Int(name string, v *int) {
	wide := int64(*v)
	b.Int64(name, &wide)
	*v = int(wide)
}

// Bool binds a variable.
func (b *Binder) Bool(name string, v *bool) { bind(b, name, v, strconv.ParseBool) }

// Text binds a variable.
func (b *Binder) Text(name string, v *string) {
	bind(b, name, v, func(text string) (string, error) { return text, nil })
}
