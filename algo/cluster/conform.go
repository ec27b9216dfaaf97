package cluster

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/ranks"
)

// An outline is what the other ranks learn of a part.
type outline struct {
	Path   string
	Schema dataset.Schema
	Width  int
	// Dealing spells the options that decide who gets which row.
	Dealing          string
	HasRows, IsWords bool
	// Classes is nil for a regression, or if they are too many.
	Classes []dataset.Class
}

// conform gives a part the width, index base and classes of all together.
func (c *Cluster) conform(part *dataset.Part, path string, opts LoadOptions) error {
	own := outline{Path: path, Schema: part.Schema, HasRows: len(part.Y) > 0, IsWords: part.Words}
	own.Dealing = fmt.Sprintf("%d agents, split %q, seed %d and agent column %q", part.Agents, opts.Deal.Split, opts.Deal.Seed, opts.Read.AgentColumn)
	if _, own.Width = part.X.Dims(); part.Words || !opts.Regression {
		own.Classes = part.Classes
	}
	all, err := ranks.Gather(ranks.Unwrap(c), "outline", own)
	if err != nil {
		return err
	}
	base, end := own.Schema.IndexBase, 0
	for rank, other := range all {
		if err := all[0].checkAgainst(other, rank); err != nil {
			return err
		}
		base, end = min(base, other.Schema.IndexBase), max(end, other.Schema.IndexBase+other.Width)
	}
	part.X = part.X.Pad(own.Schema.IndexBase-base, end-own.Schema.IndexBase-own.Width)
	part.Schema = all[0].Schema
	part.Schema.IndexBase = base
	return mergeClasses(part.Data, slices.DeleteFunc(all, func(o outline) bool { return !o.HasRows }))
}

func (o outline) checkAgainst(other outline, rank int) error {
	a, b := o.Schema, other.Schema
	differ := func(how string) error {
		return fmt.Errorf("%s on rank 0 and %s on rank %d differ: %s", o.Path, other.Path, rank, how)
	}
	switch {
	case o.Dealing != other.Dealing:
		return fmt.Errorf("the ranks' settings differ: rank 0 has %s, but rank %d has %s", o.Dealing, rank, other.Dealing)
	case a.Format != b.Format:
		return differ(fmt.Sprintf("one is %s and the other %s", a.Format, b.Format))
	case (a.Label.Name == "") != (b.Label.Name == ""):
		return differ("one has a header and the other has none")
	case len(a.Features) != len(b.Features):
		return differ(fmt.Sprintf("they have %d and %d feature columns", len(a.Features), len(b.Features)))
	case a.Label.Name != b.Label.Name || (a.Label.Name == "" && a.Label != b.Label):
		return differ(fmt.Sprintf("the label is column %d, %q, in one and %d, %q, in the other", a.Label.Position, a.Label.Name, b.Label.Position, b.Label.Name))
	}
	for j, column := range a.Features {
		if column.Name != b.Features[j].Name {
			return differ(fmt.Sprintf("feature %d is %q in one and %q in the other", j+1, column.Name, b.Features[j].Name))
		}
	}
	return nil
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
