package cluster

import (
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/csrview"
	"github.com/mudag-go/mudag/internal/levels"
	"github.com/mudag-go/mudag/sparse"
)

// mergeLevels gives each category the levels of all the parts, whose columns agree.
func mergeLevels(all []outline, dropFirst bool) []levels.Source {
	merged := slices.Clone(all[0].Columns)
	for k := range merged {
		var spellings []string
		for _, o := range all {
			spellings = append(spellings, o.Columns[k].Levels...)
		}
		if column := &merged[k]; spellings != nil {
			column.Levels, column.Reference = levels.Sorted(spellings), dropFirst
		}
	}
	return merged
}

// relevel moves the features of x, which the columns own gave, to where the merged
// columns have them. It uses up x.
func relevel(x *sparse.CSR, own, merged []levels.Source) (*sparse.CSR, error) {
	var moved []int32
	width := 0
	for k, column := range own {
		if column.Levels == nil {
			moved = append(moved, int32(width))
		}
		places := levels.Places(merged[k], width)
		for _, level := range levels.Indicated(column) {
			moved = append(moved, int32(places[levels.Key(level)]))
		}
		width += levels.Width(merged[k])
	}
	starts, indices, values := csrview.Arrays(x)
	keptStarts, kept := make([]int, len(starts)), 0
	for row := range len(starts) - 1 {
		for e := starts[row]; e < starts[row+1]; e++ {
			if feature := moved[indices[e]]; feature >= 0 {
				indices[kept], values[kept] = feature, values[e]
				kept++
			}
		}
		keptStarts[row+1] = kept
	}
	return sparse.NewCSR(len(starts)-1, width, keptStarts, indices[:kept], values[:kept])
}

// checkKinds refuses a column that is a category in one part alone.
func checkKinds(a, b levels.Source) error {
	if (a.Levels == nil) == (b.Levels == nil) {
		return nil
	}
	return fmt.Errorf("column %d, %q, holds numbers or True and False in one, but text such as %.40q in the other; "+
		"mend it, or give the column to --ignore or --categorical", a.Position, a.Name, slices.Concat(a.Levels, b.Levels)[0])
}

// conformLevels gives a table's part the levels of all.
func conformLevels(part *dataset.Part, own outline, all []outline, dropFirst bool) (err error) {
	merged := mergeLevels(all, dropFirst)
	part.Schema.Features, part.Schema.Categories = levels.Unfold[dataset.Column, dataset.Category](merged)
	if own.isEmpty() {
		part.X, err = sparse.NewCSR(0, len(part.Schema.Features), []int{0}, nil, nil)
	} else {
		part.X, err = relevel(part.X, own.Columns, merged)
	}
	return err
}
