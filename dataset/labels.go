package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// maxClasses is the most numeric labels that are listed. More are a regression's.
const maxClasses = 1000

type labelKind int

const (
	numberLabel labelKind = iota
	wordLabel
	noLabel
)

var errMissing = errors.New("marks a missing value")

// sighting is the first occurrence of a label.
type sighting struct {
	Class
	kind labelKind
	line int
}

// labelSet remembers the labels that one goroutine has met, in file order.
type labelSet struct {
	// recent spares nearly every row the map. It holds inverted bits, so that an
	// empty slot is a NaN and matches no label.
	recent  [64]uint64
	numbers map[float64]bool
	// words holds the provisional value of each word, which indexes names.
	words      map[string]float64
	names      []string
	unlabelled bool
	// fresh collects the labels that were new.
	fresh []sighting
}

func newLabelSet() *labelSet {
	return &labelSet{numbers: map[float64]bool{}, words: map[string]float64{}}
}

// isRecent tells whether addNumber can be skipped. If not, it must be called.
func (s *labelSet) isRecent(value float64) bool {
	bits := math.Float64bits(value)
	slot := &s.recent[bits*0x9e3779b97f4a7c15>>58]
	before := *slot
	*slot = ^bits
	return before == ^bits || len(s.numbers) > maxClasses
}

func (s *labelSet) addNumber(value float64, token []byte, line int) {
	if len(s.numbers) <= maxClasses && !s.numbers[value] {
		s.numbers[value] = true
		s.fresh = append(s.fresh, sighting{Class{string(token), value}, numberLabel, line})
	}
}

// addWord returns the word's provisional value.
func (s *labelSet) addWord(token []byte, line int) float64 {
	value, known := s.words[string(token)]
	if !known {
		name := decodeName(token)
		value = float64(len(s.names))
		s.words[string(token)], s.names = value, append(s.names, name)
		s.fresh = append(s.fresh, sighting{Class{Name: name}, wordLabel, line})
	}
	return value
}

func (s *labelSet) addNone(line int) {
	if !s.unlabelled {
		s.unlabelled = true
		s.fresh = append(s.fresh, sighting{kind: noLabel, line: line})
	}
}

func (s *labelSet) takeFresh() []sighting {
	fresh := s.fresh
	s.fresh = nil
	return fresh
}

// classList merges sightings, in file order, into the classes of a file.
type classList struct {
	first   *sighting
	numbers map[float64]string
	words   map[string]float64
}

// add refuses a label of another kind than the first.
func (c *classList) add(s sighting) error {
	if c.first == nil {
		*c = classList{&s, map[float64]string{}, map[string]float64{}}
	}
	switch first := c.first; {
	case s.kind == first.kind:
	case s.kind == noLabel:
		return fmt.Errorf("the label is missing, but line %d has one", first.line)
	case first.kind == noLabel:
		return fmt.Errorf("the row has a label, but line %d has none", first.line)
	case s.kind == wordLabel:
		return fmt.Errorf("label %s is not a number, but %s on line %d is; labels must be all numbers or all words",
			quote([]byte(s.Name)), quote([]byte(first.Name)), first.line)
	default:
		return fmt.Errorf("label %s is a number, but %s on line %d is not; labels must be all numbers or all words",
			quote([]byte(s.Name)), quote([]byte(first.Name)), first.line)
	}
	if s.kind == wordLabel {
		c.words[s.Name] = 0
	} else if _, known := c.numbers[s.Value]; !known && len(c.numbers) <= maxClasses {
		c.numbers[s.Value] = s.Name
	}
	return nil
}

// describe fills in the classes of data, and fixes the values of words.
func (c *classList) describe(data *Data) {
	switch {
	case c.first == nil || c.first.kind == noLabel:
		data.Y = nil
	case c.first.kind == wordLabel:
		data.Words = true
		for i, name := range slices.Sorted(maps.Keys(c.words)) {
			c.words[name] = float64(i)
			data.Classes = append(data.Classes, Class{name, float64(i)})
		}
	case len(c.numbers) <= maxClasses:
		for value, name := range c.numbers {
			data.Classes = append(data.Classes, Class{name, value})
		}
		slices.SortFunc(data.Classes, func(a, b Class) int { return cmp.Compare(a.Value, b.Value) })
	}
}

// renumber replaces the provisional values that set gave to words.
func (c *classList) renumber(labels []float64, set *labelSet) {
	for i, provisional := range labels {
		labels[i] = c.words[set.names[int(provisional)]]
	}
}

// isMissing knows how R, pandas, databases and spreadsheets mark an absent value.
// "None" and "-" are left out because they are also the names of classes.
func isMissing(token []byte) bool {
	if len(token) > len("#div/0!") {
		return false
	}
	switch strings.ToLower(string(token)) {
	case "?", "na", "n/a", "<na>", "null", `\n`, "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!":
		return true
	}
	return false
}
