package cluster

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/ranks"
)

// conform gives a part the columns, width, index base, levels and classes of all together.
// It returns every rank's outline.
func (c *Cluster) conform(part *dataset.Part, own outline, read dataset.Options) (all []outline, err error) {
	if all, err = ranks.Gather(ranks.Unwrap(c), "levels and classes", own); err != nil {
		return nil, err
	}
	first := firstFilled(all)
	for _, other := range all {
		if err := first.checkAgainst(other); err != nil {
			return nil, err
		}
		if read.Match != nil && !other.isEmpty() && !first.hasOrderOf(other) {
			return nil, fmt.Errorf("%s and %s were read to match different schemas", first.Name, other.Name)
		}
	}
	filled := slices.DeleteFunc(slices.Clone(all), outline.isEmpty)
	base, end := first.IndexBase, 0
	for _, other := range filled {
		base, end = min(base, other.IndexBase), max(end, other.IndexBase+other.Width)
	}
	part.Schema = first.schema()
	if own.isEmpty() && first.Weight.Position > 0 {
		part.RowWeights = []float64{}
	}
	if own.isEmpty() && first.Offsets != nil {
		part.Offsets = []float64{}
	}
	if part.Schema.IndexBase = base; read.Match != nil || part.Schema.Categories == nil && first.hasOrderOf(own) {
		from := max(own.IndexBase, base)
		part.X = part.X.Pad(from-base, end-from-own.Width)
	} else if err := conformColumns(part, own, filled, read.DropFirstLevel); err != nil {
		return nil, err
	}
	mergeClasses(part.Data, slices.DeleteFunc(filled, func(o outline) bool { return !o.HasRows }))
	return all, nil
}

// firstFilled returns the outline whose columns all parts take. Some part has rows.
func firstFilled(all []outline) outline {
	return all[max(0, slices.IndexFunc(all, func(o outline) bool { return !o.isEmpty() }))]
}

func rowsDropped(all []outline) (rows int) {
	for _, o := range all {
		rows += o.RowsDropped
	}
	return rows
}

// mergeClasses takes the outlines of the parts that have rows, of which there is one at least.
func mergeClasses(own *dataset.Data, all []outline) {
	var classes []dataset.Class
	isListed := true
	for _, o := range all {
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
}
