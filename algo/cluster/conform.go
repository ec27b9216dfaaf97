package cluster

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/levels"
	"github.com/mudag-go/mudag/internal/ranks"
)

// An outline is what the other ranks learn of a part.
type outline struct {
	Path string
	Rank int
	// Schema has no Format for an empty part, whose Features are then its header.
	Schema dataset.Schema
	// Columns holds a table's feature columns, with one entry for a category.
	Columns          []levels.Source
	Width, Agents    int
	HasRows, IsWords bool
	// Classes is nil for a regression, or if they are too many.
	Classes     []dataset.Class
	RowsDropped int
	LeftOut     []string
}

func (o outline) isEmpty() bool { return o.Schema.Format == "" }

// conform gives a part the width, index base, levels and classes of all together.
func (c *Cluster) conform(part *dataset.Part, pattern string, opts LoadOptions) (err error) {
	own := outline{
		Path: pathFor(pattern, c.Rank()), Rank: c.Rank(), Schema: part.Schema, HasRows: len(part.Y) > 0, IsWords: part.Words,
		Agents: part.Agents, RowsDropped: part.RowsDropped, LeftOut: part.LeftOut,
	}
	if _, own.Width = part.X.Dims(); part.Words || !opts.Regression {
		own.Classes = part.Classes
	}
	own.Columns, _ = levels.Fold(part.Schema.Features, part.Schema.Categories) // A loaded schema is sound.
	all, err := ranks.Gather(ranks.Unwrap(c), "outline", own)
	if err != nil {
		return err
	}
	filled := slices.DeleteFunc(slices.Clone(all), outline.isEmpty)
	first, dropped := filled[0], 0
	for _, other := range all {
		if err := first.checkAgainst(other); err != nil {
			return err
		}
		dropped += other.RowsDropped
	}
	if strings.Contains(pattern, rankMark) {
		part.RowsDropped = dropped
	}
	base, end := first.Schema.IndexBase, 0
	for _, other := range filled {
		base, end = min(base, other.Schema.IndexBase), max(end, other.Schema.IndexBase+other.Width)
	}
	part.Schema, part.LeftOut = first.Schema, first.LeftOut
	if own.isEmpty() && first.Schema.Weight.Position > 0 {
		part.RowWeights = []float64{}
	}
	if own.isEmpty() && first.Schema.Offsets != nil {
		part.Offsets = []float64{}
	}
	if part.Schema.IndexBase = base; part.Schema.Categories == nil || opts.Read.Match != nil {
		from := max(own.Schema.IndexBase, base)
		part.X = part.X.Pad(from-base, end-from-own.Width)
	} else if err := conformLevels(part, own, filled, opts.Read.DropFirstLevel); err != nil {
		return err
	}
	return mergeClasses(part.Data, slices.DeleteFunc(filled, func(o outline) bool { return !o.HasRows }))
}

func (o outline) checkAgainst(other outline) error {
	a, b := o.Schema, other.Schema
	differ := func(how string) error {
		return fmt.Errorf("%s on rank %d and %s on rank %d differ: %s", o.Path, o.Rank, other.Path, other.Rank, how)
	}
	switch {
	case o.Agents != other.Agents:
		return fmt.Errorf("the ranks' settings differ: rank %d has %d agents, but rank %d has %d agents", o.Rank, o.Agents, other.Rank, other.Agents)
	case other.isEmpty():
		// A lone row of data, or a line of prose, must not pass for a header.
		isLabel := func(c dataset.Column) bool { return c.Name == a.Label.Name }
		if b.Features != nil && (a.Label.Name == "" || !slices.ContainsFunc(b.Features, isLabel)) {
			return differ(fmt.Sprintf("the latter has no rows, and its line that begins with %.40q is not the header of the former", b.Features[0].Name))
		}
		return nil
	case a.Format != b.Format:
		return differ(fmt.Sprintf("one is %s and the other %s", a.Format, b.Format))
	case (a.Label.Name == "") != (b.Label.Name == ""):
		return differ("one has a header and the other has none")
	case len(o.Columns) != len(other.Columns):
		return differ(fmt.Sprintf("they have %d and %d feature columns", len(o.Columns), len(other.Columns)))
	case len(a.Offsets) != len(b.Offsets):
		return differ(fmt.Sprintf("they have %d and %d offset columns", len(a.Offsets), len(b.Offsets)))
	}
	err := cmp.Or(checkRole("the label", a.Label, b.Label), checkRole("the weight", a.Weight, b.Weight))
	for k := range a.Offsets {
		err = cmp.Or(err, checkRole("the offset", a.Offsets[k], b.Offsets[k]))
	}
	if err != nil {
		return differ(err.Error())
	}
	for j, column := range o.Columns {
		if column.Name != other.Columns[j].Name {
			return differ(fmt.Sprintf("feature %d is %q in one and %q in the other", j+1, column.Name, other.Columns[j].Name))
		}
		if err := checkKinds(column, other.Columns[j]); err != nil {
			return differ(err.Error())
		}
	}
	return nil
}

// checkRole compares two parts' columns by name or, without one, by position.
func checkRole(role string, a, b dataset.Column) error {
	switch {
	case a.Name == b.Name && (a.Name != "" || a == b):
		return nil
	case a.Position == 0 || b.Position == 0:
		return fmt.Errorf("only one has a column for %s", role)
	}
	return fmt.Errorf("%s is column %d, %q, in one and %d, %q, in the other", role, a.Position, a.Name, b.Position, b.Name)
}

// mergeClasses takes the outlines of the parts that have rows, of which there is one at least.
func mergeClasses(own *dataset.Data, all []outline) error {
	var classes []dataset.Class
	isListed := true
	for _, o := range all {
		if o.IsWords != all[0].IsWords {
			return fmt.Errorf("%s and %s: labels must be all numbers or all words", all[0].Path, o.Path)
		}
		classes, isListed = append(classes, o.Classes...), isListed && o.Classes != nil
	}
	order := func(a, b dataset.Class) int { return cmp.Compare(a.Value, b.Value) }
	if own.Words = all[0].IsWords; own.Words {
		order = func(a, b dataset.Class) int { return cmp.Compare(a.Name, b.Name) }
	}
	// The sort is stable, so a number keeps the first rank's spelling.
	slices.SortStableFunc(classes, order)
	classes = slices.CompactFunc(classes, func(a, b dataset.Class) bool { return order(a, b) == 0 })
	if own.Words {
		for i := range classes {
			classes[i].Value = float64(i)
		}
		for row, label := range own.Y {
			at, _ := slices.BinarySearchFunc(classes, own.Classes[int(label)], order)
			own.Y[row] = float64(at)
		}
	}
	if own.Classes = nil; isListed {
		own.Classes = classes
	}
	return nil
}
