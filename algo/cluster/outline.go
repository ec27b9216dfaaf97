package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/levels"
)

// An outline is what the other ranks learn of a part.
type outline struct {
	// Name is what a message calls the part.
	Name string
	// Format is empty for an empty part, whose Columns are then its header.
	Format dataset.Format
	// Columns holds a table's feature columns, with one entry for a category.
	Columns       []levels.Source
	Label, Weight dataset.Column
	Offsets       []dataset.Column
	// Width counts the features, and TableWidth a table's columns.
	IndexBase, Width, TableWidth int
	HasHeader, HasRows, IsWords  bool
	// Classes is nil for a regression, or if they are too many.
	Classes             []dataset.Class
	Agents, RowsDropped int
	LeftOut             []string
}

// outlineOf leaves LeftOut nil, as it names columns that a site keeps to itself.
func outlineOf(part *dataset.Part, name string, opts LoadOptions) outline {
	s := part.Schema
	o := outline{
		Name: name, Format: s.Format, Label: s.Label, Weight: s.Weight, Offsets: s.Offsets, IndexBase: s.IndexBase, TableWidth: s.Width,
		HasHeader: s.Label.Name != "", HasRows: len(part.Y) > 0, IsWords: part.Words, Agents: part.Agents, RowsDropped: part.RowsDropped,
	}
	if _, o.Width = part.X.Dims(); part.Words || !opts.Regression {
		o.Classes = part.Classes
	}
	o.Columns, _ = levels.Fold(s.Features, s.Categories) // A loaded schema is sound.
	return o
}

func (o outline) isEmpty() bool { return o.Format == "" }

func (o outline) schema() dataset.Schema {
	s := dataset.Schema{Format: o.Format, IndexBase: o.IndexBase, Label: o.Label, Weight: o.Weight, Offsets: o.Offsets, Width: o.TableWidth}
	s.Features, s.Categories = levels.Unfold[dataset.Column, dataset.Category](o.Columns)
	return s
}

func (o outline) hasOrderOf(other outline) bool {
	return slices.EqualFunc(o.Columns, other.Columns, func(a, b levels.Source) bool { return a.Name == b.Name })
}

// places returns the place of each of other's columns among o's: its own if their names
// have one order, and otherwise that of its name, or -1.
func (o outline) places(other outline) []int {
	places, named := make([]int, len(other.Columns)), make(map[string]int, len(o.Columns))
	for k, column := range o.Columns {
		named[column.Name] = k + 1
	}
	isInOrder := o.hasOrderOf(other)
	for j, column := range other.Columns {
		if places[j] = j; !isInOrder {
			places[j] = named[column.Name] - 1
		}
	}
	return places
}

// checkAgainst says how two parts differ, of which o is not empty.
func (o outline) checkAgainst(other outline) error {
	if o.Agents != other.Agents {
		return fmt.Errorf("the settings differ: %s is dealt to %d agents in all, but %s to %d", o.Name, o.Agents, other.Name, other.Agents)
	}
	if err := o.difference(other); err != nil {
		return fmt.Errorf("%s and %s differ: %w", o.Name, other.Name, err)
	}
	return nil
}

func (o outline) difference(other outline) error {
	const mostFeatures = 1<<28 + 1 // as dataset reads
	switch {
	case other.isEmpty():
		// A lone row of data, or a line of prose, must not pass for a header.
		isLabel := func(c levels.Source) bool { return c.Name == o.Label.Name }
		if len(other.Columns) > 0 && (!o.HasHeader || !slices.ContainsFunc(other.Columns, isLabel)) {
			return fmt.Errorf("the latter has no rows, and its line that begins with %.40q is not the header of the former", other.Columns[0].Name)
		}
		return nil
	case other.IndexBase>>1 != 0 || other.Width < 0 || other.Width > mostFeatures:
		return errors.New("the latter describes features that no file can have")
	case o.Format != other.Format:
		return fmt.Errorf("one is %.10s and the other %.10s", o.Format, other.Format)
	case o.HasHeader != other.HasHeader:
		return fmt.Errorf("one has a header and the other, %s, has none", either(o.HasHeader, other.Name, o.Name))
	case len(o.Offsets) != len(other.Offsets):
		return fmt.Errorf("they have %d and %d offset columns", len(o.Offsets), len(other.Offsets))
	}
	err := cmp.Or(checkRole("the label", o.Label, other.Label), checkRole("the weight", o.Weight, other.Weight))
	for k := range o.Offsets {
		err = cmp.Or(err, checkRole("the offset", o.Offsets[k], other.Offsets[k]))
	}
	if err = cmp.Or(err, o.checkNames(other)); err != nil {
		return err
	}
	for j, k := range o.places(other) {
		if a, b := o.Columns[k], other.Columns[j]; a.Levels != nil && b.Levels == nil {
			return kindsDiffer(b, a, o.Name)
		} else if a.Levels == nil && b.Levels != nil {
			return kindsDiffer(a, b, other.Name)
		}
	}
	if o.HasRows && other.HasRows && o.IsWords != other.IsWords {
		return fmt.Errorf("labels must be all numbers or all words, but only %s has words", either(o.IsWords, o.Name, other.Name))
	}
	return nil
}

func either(isFirst bool, first, second string) string {
	if isFirst {
		return first
	}
	return second
}

// checkRole compares two parts' columns by name or, without one, by position.
func checkRole(role string, a, b dataset.Column) error {
	switch {
	case a.Name == b.Name && (a.Name != "" || a == b):
		return nil
	case a.Position == 0 || b.Position == 0:
		return fmt.Errorf("only one has a column for %s, the %s", role, either(a.Position > 0, "former", "latter"))
	}
	return fmt.Errorf("%s is column %d, %.40q, in one and %d, %.40q, in the other", role, a.Position, a.Name, b.Position, b.Name)
}

// checkNames refuses feature columns that cannot be paired.
func (o outline) checkNames(other outline) error {
	if o.hasOrderOf(other) {
		return nil
	}
	var faults []string
	if len(o.Columns) != len(other.Columns) {
		faults = append(faults, fmt.Sprintf("they have %d and %d feature columns", len(o.Columns), len(other.Columns)))
	}
	if faults = slices.Concat(faults, o.beyond(other), other.beyond(o)); faults != nil {
		return errors.New(strings.Join(faults, "; "))
	}
	isTaken := make([]bool, len(o.Columns))
	for j, k := range o.places(other) {
		if k < 0 || isTaken[k] {
			return fmt.Errorf("their columns are in different orders, and the name %.40q does not pair two of them", other.Columns[j].Name)
		}
		isTaken[k] = true
	}
	return nil
}

// beyond tells of the named columns that other lacks, if there are any.
func (o outline) beyond(other outline) []string {
	const most = 5
	var names []string
	for j, k := range other.places(o) {
		if name := o.Columns[j].Name; k < 0 && name != "" {
			names = append(names, fmt.Sprintf("%.40q", name))
		}
	}
	if more := len(names) - most; more > 0 {
		names = append(names[:most], fmt.Sprintf("and %d more", more))
	} else if names == nil {
		return nil
	}
	return []string{fmt.Sprintf("only %s has %s", o.Name, strings.Join(names, ", "))}
}

// kindsDiffer tells of a column that is a category in one part alone.
func kindsDiffer(numbers, category levels.Source, owner string) error {
	example := ""
	if len(category.Levels) > 0 {
		example = fmt.Sprintf(" such as %.40q", category.Levels[0])
	}
	return fmt.Errorf("column %d, %.40q, holds numbers or True and False in one, but text%s in the other, %s; "+
		"mend it, or give the column to --ignore or --categorical", numbers.Position, numbers.Name, example, owner)
}
