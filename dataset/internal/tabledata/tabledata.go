// Package tabledata gives a table's columns their roles, and turns its cells into
// features, labels and owners.
package tabledata

import "github.com/mudag-go/mudag/dataset/internal/rowset"

// Options holds the fields of dataset.Options that concern tables.
type Options struct {
	Label, AgentColumn string
	Ignore             []string
	Match              *Schema
}

// Column is dataset.Column.
type Column struct {
	Name     string
	Position int
}

// Schema holds the fields of dataset.Schema that concern tables.
type Schema struct {
	Features []Column
	Label    Column
	Width    int
}

// Data is a table's rows, and how they were read.
type Data struct {
	*rowset.Set
	Schema     Schema
	Owners     []int
	OwnerNames []string
}
