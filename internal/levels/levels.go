// Package levels orders the levels of categories, and lays their indicators out
// among a table's features.
package levels

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mudag-go/mudag/internal/lazy"
)

// Feature has the fields of dataset.Column, for the packages below it.
type Feature = struct {
	Name     string
	Position int
}

// Source has the fields of dataset.Category. It is a column that gives features,
// and one of numbers if it has no Levels.
type Source = struct {
	Name      string
	Position  int
	Levels    []string
	Reference bool
}

// Truth reads True or False, in any letter case, as 1 or 0.
func Truth(text string) (value float64, ok bool) {
	if strings.EqualFold(text, "true") {
		return 1, true
	}
	return 0, strings.EqualFold(text, "false")
}

var wholeNumber = lazy.Regexp(`^\+?(-?)0*([0-9]+)(?:\.0*)?$`)

// Key is the same for the spellings of one level: 7, 07 and 7.0, or True and TRUE.
func Key(level string) string {
	if _, ok := Truth(level); ok {
		return strings.ToLower(level)
	}
	if level == "" || level[0] > '9' {
		return level
	}
	if parts := wholeNumber().FindStringSubmatch(level); parts != nil {
		return parts[1] + parts[2]
	}
	return level
}

// Sorted returns the distinct levels, each as it is first spelled: by value if all
// are numbers, and otherwise as text.
func Sorted(spellings []string) (sorted []string) {
	seen, values := map[string]bool{}, map[string]float64{}
	for _, level := range spellings {
		if key := Key(level); !seen[key] {
			seen[key], sorted = true, append(sorted, level)
			if value, err := strconv.ParseFloat(level, 64); err == nil {
				values[level] = value
			}
		}
	}
	if len(values) < len(sorted) {
		values = nil
	}
	slices.SortFunc(sorted, func(a, b string) int { return cmp.Or(cmp.Compare(values[a], values[b]), cmp.Compare(a, b)) })
	return sorted
}

// Indicated returns the levels that have a feature.
func Indicated(s Source) []string {
	if s.Reference && len(s.Levels) > 0 {
		return s.Levels[1:]
	}
	return s.Levels
}

// Width counts the features that s gives.
func Width(s Source) int {
	if s.Levels == nil {
		return 1
	}
	return len(Indicated(s))
}

// Places maps each level's Key to its feature, where those of s begin at first.
// The reference has -1.
func Places(s Source, first int) map[string]int {
	places := make(map[string]int, len(s.Levels))
	if s.Reference && len(s.Levels) > 0 {
		places[Key(s.Levels[0])] = -1
	}
	for i, level := range Indicated(s) {
		places[Key(level)] = first + i
	}
	return places
}

// Unfold returns the features that the sources give, and the categories among them.
func Unfold[F ~Feature, C ~Source](sources []Source) (features []F, categories []C) {
	for _, s := range sources {
		if s.Levels == nil {
			features = append(features, F{s.Name, s.Position})
			continue
		}
		categories = append(categories, C(s))
		prefix := cmp.Or(s.Name, strconv.Itoa(s.Position)) + "="
		for _, level := range Indicated(s) {
			features = append(features, F{prefix + level, s.Position})
		}
	}
	return features, categories
}

// Fold undoes Unfold, and refuses categories that do not fit the features.
func Fold[F ~Feature, C ~Source](features []F, categories []C) (sources []Source, err error) {
	waiting := make(map[int]Source, len(categories))
	for _, c := range categories {
		s := Source(c)
		if _, repeated := waiting[s.Position]; repeated || len(s.Levels) == 0 || len(Places(s, 0)) < len(s.Levels) {
			return nil, fmt.Errorf("the category in column %d must be listed once, with levels that differ", s.Position)
		}
		waiting[s.Position] = s
	}
	for len(features) > 0 {
		f := Feature(features[0])
		s, isCategory := waiting[f.Position]
		if !isCategory {
			s = Source{Name: f.Name, Position: f.Position}
		}
		run := 1
		for isCategory && run < len(features) && Feature(features[run]).Position == f.Position {
			run++
		}
		if run != Width(s) {
			return nil, fmt.Errorf("the category in column %d has %d features, but its levels need %d", s.Position, run, Width(s))
		}
		delete(waiting, f.Position)
		sources, features = append(sources, s), features[run:]
	}
	// A category whose only level is the reference has no feature to mark its place.
	for _, c := range categories {
		if s, isLeft := waiting[Source(c).Position]; isLeft && Width(s) > 0 {
			return nil, fmt.Errorf("the category in column %d has no features, but its levels need %d", s.Position, Width(s))
		} else if isLeft {
			at := 0
			for at < len(sources) && sources[at].Position < s.Position {
				at++
			}
			sources = slices.Insert(sources, at, s)
		}
	}
	return sources, nil
}
