package dataset

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// OtherLabel names the negative class that [Data.WithPositive] makes of several.
const OtherLabel = "(other)"

// Is reports whether label names the class. Numbers compare by value, so that
// "+1", "1" and "1.0" are one class.
func (c Class) Is(label string) bool {
	own, ownErr := strconv.ParseFloat(c.Name, 64)
	other, otherErr := strconv.ParseFloat(label, 64)
	return c.Name == label || (ownErr == nil && otherErr == nil && own == other)
}

// ListClasses spells the classes for a message, and the first few if they are many.
func (d *Data) ListClasses() string {
	const shown = 20
	if len(d.Classes) == 0 {
		return "too many to list"
	}
	var names []string
	for _, c := range d.Classes[:min(shown, len(d.Classes))] {
		names = append(names, quote([]byte(c.Name)))
	}
	if more := len(d.Classes) - shown; more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(names, ", ")
}

// WithPositive returns the data with two classes: +1 for label, and −1 for all
// others. It shares d's features.
func (d *Data) WithPositive(label string) (*Data, error) {
	if d.Classes == nil {
		return nil, fmt.Errorf("there are more than %d labels, too many to be classes", maxClasses)
	}
	at := slices.IndexFunc(d.Classes, func(c Class) bool { return c.Is(label) })
	if at < 0 {
		return nil, fmt.Errorf("no row has the label %q; the labels are %s", label, d.ListClasses())
	}
	if len(d.Classes) == 1 {
		return nil, fmt.Errorf("every row has the label %q, so there is no other class", label)
	}
	result, positive, negative := *d, d.Classes[at], OtherLabel
	if len(d.Classes) == 2 {
		negative = d.Classes[1-at].Name
	}
	result.Classes = []Class{{Name: negative, Value: -1}, {Name: positive.Name, Value: 1}}
	result.Y = slices.Repeat([]float64{-1}, len(d.Y))
	for i, value := range d.Y {
		if value == positive.Value {
			result.Y[i] = 1
		}
	}
	return &result, nil
}
