package cluster

import (
	"slices"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/csrview"
	"github.com/mudag-go/mudag/internal/levels"
	"github.com/mudag-go/mudag/sparse"
)

// conformColumns gives a table's part the first one's order of columns, and the levels of all.
func conformColumns(part *dataset.Part, own outline, all []outline, dropFirst bool) (err error) {
	merged := mergeLevels(all, dropFirst)
	part.Schema.Features, part.Schema.Categories = levels.Unfold[dataset.Column, dataset.Category](merged)
	if own.isEmpty() {
		part.X, err = sparse.NewCSR(0, len(part.Schema.Features), []int{0}, nil, nil)
	} else {
		part.X, err = moveFeatures(part.X, placeFeatures(own.Columns, all[0].places(own), merged), len(part.Schema.Features))
	}
	return err
}

// mergeLevels gives each category the levels of all the parts, whose columns agree.
func mergeLevels(all []outline, dropFirst bool) []levels.Source {
	merged := slices.Clone(all[0].Columns)
	spellings := make([][]string, len(merged))
	for _, o := range all {
		for j, k := range all[0].places(o) {
			spellings[k] = append(spellings[k], o.Columns[j].Levels...)
		}
	}
	for k := range merged {
		if column := &merged[k]; spellings[k] != nil {
			column.Levels, column.Reference = levels.Sorted(spellings[k]), dropFirst
		}
	}
	return merged
}

// placeFeatures returns where the merged columns have each feature of the columns own, which
// have those places among them. A reference level gets -1.
func placeFeatures(own []levels.Source, places []int, merged []levels.Source) (moved []int32) {
	firsts := []int{0}
	for k, column := range merged {
		firsts = append(firsts, firsts[k]+levels.Width(column))
	}
	for j, k := range places {
		if own[j].Levels == nil {
			moved = append(moved, int32(firsts[k]))
		}
		features := levels.Places(merged[k], firsts[k])
		for _, level := range levels.Indicated(own[j]) {
			moved = append(moved, int32(features[levels.Key(level)]))
		}
	}
	return moved
}

// moveFeatures leaves out those that move to -1. It uses up x.
func moveFeatures(x *sparse.CSR, moved []int32, width int) (*sparse.CSR, error) {
	starts, indices, values := csrview.Arrays(x)
	keptStarts, kept := make([]int, len(starts)), 0
	valueOf := make([]float64, width)
	for row := range len(starts) - 1 {
		for e := starts[row]; e < starts[row+1]; e++ {
			if feature := moved[indices[e]]; feature >= 0 {
				indices[kept], valueOf[feature] = feature, values[e]
				kept++
			}
		}
		slices.Sort(indices[keptStarts[row]:kept])
		for e := keptStarts[row]; e < kept; e++ {
			values[e] = valueOf[indices[e]]
		}
		keptStarts[row+1] = kept
	}
	return sparse.NewCSR(len(starts)-1, width, keptStarts, indices[:kept], values[:kept])
}
