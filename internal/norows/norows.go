// Package norows marks a file that is sound but holds no rows. That is an error
// for a whole data set, but not for one rank's part.
package norows

// Error says why there are no rows.
type Error struct {
	Cause string
	// Header is what was taken for a table's header, and Dropped counts the rows
	// that were left out for a missing cell.
	Header  []string
	Dropped int
}

func (e *Error) Error() string { return e.Cause }
