// Package tabledata gives a table's columns their roles, and turns its cells into
// features, labels, weights, offsets and owners.
package tabledata

import (
	"github.com/mudag-go/mudag/dataset/internal/rowset"
	"github.com/mudag-go/mudag/internal/levels"
)

// Options holds the fields of dataset.Options that concern tables.
type Options struct {
	Label, AgentColumn, WeightColumn   string
	Ignore, Categorical, OffsetColumns []string
	CheckLabel                         func(float64) error
	Header                             *bool
	DropMissing, DropFirstLevel        bool
	// Predicts tells that the rows are for a model, and Match that it is a table's.
	Predicts bool
	Match    *Schema
}

// Schema is what dataset.Schema says of a table, with one entry for a category.
type Schema struct {
	Features      []levels.Source
	Label, Weight levels.Feature
	Offsets       []levels.Feature
	Width         int
}

// Data is a table's rows, and how they were read.
type Data struct {
	*rowset.Set
	Schema              Schema
	RowWeights, Offsets []float64
	Owners              []int
	OwnerNames          []string
	Dropped             []int
	LeftOut             []string
}
