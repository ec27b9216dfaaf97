package dataset

import (
	"errors"
	"fmt"

	"github.com/mudag-go/mudag/internal/classes"
	"github.com/mudag-go/mudag/sparse"
)

// Format names a kind of data file.
type Format string

// The formats that [Read] tells apart.
const (
	LIBSVM Format = "libsvm"
	// CSV is a table with any delimiter.
	CSV Format = "csv"
)

// Column identifies a column of a CSV file.
type Column struct {
	// Name is "" without a header.
	Name string
	// Position counts from 1. It is 0 for a column that the file lacks.
	Position int
}

// Category is a column of a CSV file that gives a 0/1 feature for each of its levels.
type Category struct {
	// Name and Position are those of a [Column].
	Name     string
	Position int
	// Levels is sorted: by value if all are numbers, and otherwise as text.
	Levels []string
	// Reference tells that the first level has no feature.
	Reference bool
}

// Schema records how a file was read, so that [Options.Match] can read another
// in the same way.
type Schema struct {
	// Format is empty for data built in memory.
	Format Format
	// IndexBase is a LIBSVM file's index for column 0 of X: 0 if index 0 occurs
	// anywhere in the file, else 1.
	IndexBase int
	// Features holds a CSV file's column for each column of X. A level's is named
	// "column=level", with the position for a column that has no name.
	Features []Column
	// Categories holds the columns whose features are levels.
	Categories []Category
	// Label is a CSV file's column for Y.
	Label Column
	// Weight and Offsets are its columns for RowWeights and Offsets, if it has them.
	Weight  Column
	Offsets []Column
	// Width counts a CSV file's columns, without empty ones at the end.
	Width int
}

// Class is one of the distinct labels.
type Class struct {
	// Name is the label as the file first spells it.
	Name string
	// Value stands for the label in Y.
	Value float64
}

// Data is a table of examples, one a row, with their labels. It is safe for
// concurrent use while nobody changes it.
//
// Data built in memory needs only X and Y. Its classes are then the distinct
// labels, unless Classes, in any order, gives them names.
type Data struct {
	// X holds the features and stores no zeros. From a LIBSVM file, it is as wide
	// as the largest index requires.
	X *sparse.CSR
	// Y holds each row's label. It is nil if the file has none, which only
	// [Options.Match] allows.
	Y []float64
	// RowWeights holds each row's weight, or is nil if all count alike.
	RowWeights []float64
	// Offsets holds what is added to each row's margin, or is nil. With several
	// offset columns it holds them row by row.
	Offsets []float64
	Schema  Schema
	// Classes lists the distinct labels by rising value. It is nil if they are
	// numbers and there are more than 1,000.
	Classes []Class
	// Words tells that the labels are not numbers. Their values are then 0, 1, …
	// in the sorted order of their names.
	Words bool
	// Owners holds each row's index in OwnerNames. Both are nil without
	// [Options.AgentColumn].
	Owners []int
	// OwnerNames is ordered by value if all are integers, else by first appearance.
	OwnerNames []string
	// Dropped numbers, from 0 among the file's rows, those that [Options.DropMissing]
	// left out.
	Dropped []int
	// LeftOut says in words what else of a table was not read: titles, comments and
	// the like, and without [Options.Match] the columns.
	LeftOut []string
}

// check refuses labelled data whose fields disagree on the number of rows.
func (d *Data) check() error {
	if d == nil || d.X == nil {
		return errors.New("the data or its X is nil")
	}
	switch rows, _ := d.X.Dims(); {
	case len(d.Y) != rows:
		return fmt.Errorf("%d labels for %d rows", len(d.Y), rows)
	case d.RowWeights != nil && len(d.RowWeights) != rows:
		return fmt.Errorf("%d weights for %d rows", len(d.RowWeights), rows)
	case d.Offsets != nil && (len(d.Offsets) < rows || len(d.Offsets) != rows*d.offsetsInRow()):
		return fmt.Errorf("%d offsets for %d rows", len(d.Offsets), rows)
	case d.Owners != nil && len(d.Owners) != rows:
		return fmt.Errorf("%d owners for %d rows", len(d.Owners), rows)
	}
	for row, owner := range d.Owners {
		if owner < 0 || owner >= len(d.OwnerNames) {
			return fmt.Errorf("row %d has the owner %d, which is no index of the %d OwnerNames", row, owner, len(d.OwnerNames))
		}
	}
	return nil
}

func (d *Data) offsetsInRow() int { return len(d.Offsets) / max(len(d.Y), 1) }

// classes returns the classes by rising value, or an error if they are too many.
func (d *Data) classes() ([]Class, error) {
	found, err := classes.Of(d.Y, d.Classes)
	// A part of a file may have few labels where the whole has too many.
	if err == nil && len(d.Classes) == 0 && (d.Schema.Format != "" || len(found) > classes.Max) {
		return nil, fmt.Errorf("there are more than %d labels, too many to be classes", classes.Max)
	}
	return found, err
}
