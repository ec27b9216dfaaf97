package rowset

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/mudag-go/mudag/dataset/internal/textio"
	"github.com/mudag-go/mudag/internal/classes"
)

// LabelKind is what a row has for a label.
type LabelKind int

// The kinds. All labels of a file have the same.
const (
	NumberLabel LabelKind = iota
	WordLabel
	NoLabel
)

// Sighting is the first occurrence of a label.
type Sighting struct {
	classes.Class
	kind LabelKind
	line int
}

// LabelSet remembers the labels that one goroutine has met, in file order.
type LabelSet struct {
	// recent spares nearly every row the map. It holds inverted bits, so that an
	// empty slot is a NaN and matches no label.
	recent  [64]uint64
	numbers map[float64]bool
	// words holds the provisional value of each word, which indexes names.
	words      map[string]float64
	names      []string
	unlabelled bool
	// fresh collects the labels that were new.
	fresh []Sighting
	check func(label float64) error
}

// NewLabelSet returns an empty set, which takes only the numbers that pass check
// unless that is nil.
func NewLabelSet(check func(label float64) error) *LabelSet {
	return &LabelSet{numbers: map[float64]bool{}, words: map[string]float64{}, check: check}
}

// IsRecent tells whether AddNumber can be skipped. If not, it must be called.
func (s *LabelSet) IsRecent(value float64) bool {
	bits := math.Float64bits(value)
	slot := &s.recent[bits*0x9e3779b97f4a7c15>>58]
	before := *slot
	*slot = ^bits
	return before == ^bits || len(s.numbers) > classes.Max && s.check == nil
}

// AddNumber notes a numeric label and its spelling.
func (s *LabelSet) AddNumber(value float64, token []byte, line int) error {
	if s.check != nil {
		if err := s.check(value); err != nil {
			return fmt.Errorf("label %s: %w", textio.Quote(token), err)
		}
	}
	if len(s.numbers) <= classes.Max && !s.numbers[value] {
		s.numbers[value] = true
		s.fresh = append(s.fresh, Sighting{classes.Class{Name: string(token), Value: value}, NumberLabel, line})
	}
	return nil
}

// AddWord returns the word's provisional value.
func (s *LabelSet) AddWord(token []byte, line int) float64 {
	value, known := s.words[string(token)]
	if !known {
		name := textio.DecodeName(token)
		value = float64(len(s.names))
		s.words[string(token)], s.names = value, append(s.names, name)
		s.fresh = append(s.fresh, Sighting{classes.Class{Name: name}, WordLabel, line})
	}
	return value
}

// Words returns the words in the order in which they were met.
func (s *LabelSet) Words() []string { return s.names }

// AddNone notes a row without a label.
func (s *LabelSet) AddNone(line int) {
	if !s.unlabelled {
		s.unlabelled = true
		s.fresh = append(s.fresh, Sighting{kind: NoLabel, line: line})
	}
}

// TakeFresh returns the labels that were new since the last call.
func (s *LabelSet) TakeFresh() []Sighting {
	fresh := s.fresh
	s.fresh = nil
	return fresh
}

// ClassList merges sightings, in file order, into the classes of a file.
type ClassList struct {
	first   *Sighting
	numbers map[float64]string
	words   map[string]float64
}

// Add refuses a label of another kind than the first.
func (c *ClassList) Add(s Sighting) error {
	if c.first == nil {
		*c = ClassList{&s, map[float64]string{}, map[string]float64{}}
	}
	switch first := c.first; {
	case s.kind == first.kind:
	case s.kind == NoLabel:
		return fmt.Errorf("the label is missing, but line %d has one", first.line)
	case first.kind == NoLabel:
		return fmt.Errorf("the row has a label, but line %d has none", first.line)
	case s.kind == WordLabel:
		return fmt.Errorf("label %s is not a number, but %s on line %d is; labels must be all numbers or all words",
			textio.Quote([]byte(s.Name)), textio.Quote([]byte(first.Name)), first.line)
	default:
		return fmt.Errorf("label %s is a number, but %s on line %d is not; labels must be all numbers or all words",
			textio.Quote([]byte(s.Name)), textio.Quote([]byte(first.Name)), first.line)
	}
	if s.kind == WordLabel {
		c.words[s.Name] = 0
	} else if _, known := c.numbers[s.Value]; !known && len(c.numbers) <= classes.Max {
		c.numbers[s.Value] = s.Name
	}
	return nil
}

// Describe fills in the classes of data, and fixes the values of words.
func (c *ClassList) Describe(data *Set) {
	switch {
	case c.first == nil || c.first.kind == NoLabel:
		data.Y = nil
	case c.first.kind == WordLabel:
		data.Words = true
		for i, name := range slices.Sorted(maps.Keys(c.words)) {
			c.words[name] = float64(i)
			data.Classes = append(data.Classes, classes.Class{Name: name, Value: float64(i)})
		}
	case len(c.numbers) <= classes.Max:
		for value, name := range c.numbers {
			data.Classes = append(data.Classes, classes.Class{Name: name, Value: value})
		}
		slices.SortFunc(data.Classes, func(a, b classes.Class) int { return cmp.Compare(a.Value, b.Value) })
	}
}

// Renumber replaces the provisional values that set gave to words.
func (c *ClassList) Renumber(labels []float64, set *LabelSet) {
	for i, provisional := range labels {
		labels[i] = c.words[set.names[int(provisional)]]
	}
}
