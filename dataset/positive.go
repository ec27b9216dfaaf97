package dataset

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mudag-go/mudag/dataset/internal/textio"
	"github.com/mudag-go/mudag/internal/classes"
	"github.com/mudag-go/mudag/internal/levels"
)

// OtherLabel names the negative class that [Data.WithPositive] makes of several.
const OtherLabel = "(other)"

// Is reports whether label names the class. Numbers compare by value, so that
// "+1", "1", "1.0" and "True" are one class.
func (c Class) Is(label string) bool {
	own, ownErr := labelValue(c.Name)
	other, otherErr := labelValue(label)
	return c.Name == label || (ownErr == nil && otherErr == nil && own == other)
}

func labelValue(label string) (float64, error) {
	if truth, ok := levels.Truth(label); ok {
		return truth, nil
	}
	return strconv.ParseFloat(label, 64)
}

// ListClasses spells the classes for a message, and the first few if they are many.
func (d *Data) ListClasses() string {
	const shown = 20
	listed := d.Classes
	if len(listed) == 0 {
		var err error
		if listed, err = d.classes(); err != nil {
			return "too many to list"
		}
	}
	if len(listed) == 0 {
		return "none"
	}
	var names []string
	for _, c := range listed[:min(shown, len(listed))] {
		names = append(names, textio.Quote([]byte(cmp.Or(c.Name, classes.Spell(c.Value)))))
	}
	if more := len(listed) - shown; more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(names, ", ")
}

// WithPositive returns the data with two classes: +1 for label, and −1 for all
// others. It shares d's features.
func (d *Data) WithPositive(label string) (*Data, error) {
	if err := d.check(); err != nil {
		return nil, err
	}
	all, err := d.classes()
	if err != nil {
		return nil, err
	}
	at := slices.IndexFunc(all, func(c Class) bool { return c.Is(label) })
	if at < 0 {
		return nil, fmt.Errorf("no row has the label %q; the labels are %s", label, d.ListClasses())
	}
	if len(all) == 1 {
		return nil, fmt.Errorf("every row has the label %q, so there is no other class", label)
	}
	result, positive, negative := *d, all[at], OtherLabel
	if len(all) == 2 {
		negative = all[1-at].Name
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
