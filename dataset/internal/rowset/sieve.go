package rowset

import "slices"

// A Sieve keeps some rows of a file and lets the others go, a piece at a time, so
// that they are never all in memory. A nil one keeps all.
type Sieve struct {
	// Rows From to To-1 are kept or, if there is a List, only those in it, which rise.
	From, To int
	List     []int
	// LabelsOnly drops the features of the rows that are kept.
	LabelsOnly bool
	// Rows counts the file's rows so far.
	Rows int
}

// IsRange tells whether the sieve keeps consecutive rows, and keeps them whole.
func (s *Sieve) IsRange() bool { return s == nil || (s.List == nil && !s.LabelsOnly) }

// Keeps tells whether a row is kept.
func (s *Sieve) Keeps(row int) bool {
	if s == nil {
		return true
	} else if s.List == nil {
		return s.From <= row && row < s.To
	}
	_, isListed := slices.BinarySearch(s.List, row)
	return isListed
}

// Number takes counted pieces in the file's order.
func (s *Sieve) Number(p *Piece) {
	if s != nil {
		p.firstRow, s.Rows = s.Rows, s.Rows+p.FileRows
		p.IsSkipped = s.Rows <= s.From || p.firstRow >= s.To
	}
}

// Sift moves what is kept of a parsed piece to arrays of just that size.
func (s *Sieve) Sift(p *Piece) {
	if s == nil || (s.IsRange() && s.From <= p.firstRow && p.firstRow+p.Used.Rows <= s.To) {
		return
	}
	source, used := p.Arrays, p.Used
	eachKept := func(visit func(row, from, to int)) {
		for row := range used.Rows {
			from, to := source.Starts[row], used.Entries
			if s.LabelsOnly {
				to = from
			} else if row+1 < used.Rows {
				to = source.Starts[row+1]
			}
			if s.Keeps(p.firstRow + row) {
				visit(row, from, to)
			}
		}
	}
	p.Room, p.Used = Size{}, Size{}
	eachKept(func(_, from, to int) { p.Room = p.Room.Plus(Size{1, to - from}) })
	// Shared huge pages would stay alive for the sake of these small arrays.
	p.Arrays = Arrays{make([]float64, p.Room.Rows), make([]int, p.Room.Rows), make([]int32, p.Room.Entries), make([]float64, p.Room.Entries)}
	eachKept(func(row, from, to int) {
		copy(p.Columns[p.Used.Entries:], source.Columns[from:to])
		copy(p.Values[p.Used.Entries:], source.Values[from:to])
		p.AddRow(source.Labels[row], p.Used.Entries+to-from, 0)
	})
}

// SiftOwners returns the owners of the rows that are kept.
func (s *Sieve) SiftOwners(owners []int) []int {
	if s == nil {
		return owners
	}
	kept := []int{}
	for row, owner := range owners {
		if s.Keeps(row) {
			kept = append(kept, owner)
		}
	}
	return kept
}
