package dataset

import (
	"bytes"
	"slices"
)

// A sieve keeps some rows of a file and lets the others go, a piece at a time, so
// that they are never all in memory. A nil one keeps all.
type sieve struct {
	// Rows from to to-1 are kept or, if there is a list, only those in it, which rise.
	from, to int
	list     []int
	// labelsOnly drops the features of the rows that are kept.
	labelsOnly bool
	// rows counts the file's rows so far.
	rows int
}

func (s *sieve) isRange() bool { return s == nil || (s.list == nil && !s.labelsOnly) }

func (s *sieve) keeps(row int) bool {
	if s.list == nil {
		return s.from <= row && row < s.to
	}
	_, isListed := slices.BinarySearch(s.list, row)
	return isListed
}

// count finds the lines and rows of a block of LIBSVM, which may never be parsed.
func (s *sieve) count(p *piece, text []byte) {
	if s == nil {
		return
	}
	for line := range bytes.Lines(text) {
		if p.lines++; holdsRow(line) {
			p.fileRows++
		}
	}
}

// number takes counted pieces in the file's order.
func (s *sieve) number(p *piece) {
	if s != nil {
		p.firstRow, s.rows = s.rows, s.rows+p.fileRows
		p.isSkipped = s.rows <= s.from || p.firstRow >= s.to
	}
}

// sift moves what is kept of a parsed piece to a table of just that size.
func (s *sieve) sift(p *piece) {
	if s == nil || (s.isRange() && s.from <= p.firstRow && p.firstRow+p.used.rows <= s.to) {
		return
	}
	source, used := p.table, p.used
	eachKept := func(visit func(row, from, to int)) {
		for row := range used.rows {
			from, to := source.starts[row], used.entries
			if s.labelsOnly {
				to = from
			} else if row+1 < used.rows {
				to = source.starts[row+1]
			}
			if s.keeps(p.firstRow + row) {
				visit(row, from, to)
			}
		}
	}
	p.room, p.used = tableSize{}, tableSize{}
	eachKept(func(_, from, to int) { p.room = p.room.plus(tableSize{1, to - from}) })
	// Shared huge pages would stay alive for the sake of these small arrays.
	p.table = table{make([]float64, p.room.rows), make([]int, p.room.rows), make([]int32, p.room.entries), make([]float64, p.room.entries)}
	eachKept(func(row, from, to int) {
		copy(p.columns[p.used.entries:], source.columns[from:to])
		copy(p.values[p.used.entries:], source.values[from:to])
		p.addRow(source.labels[row], p.used.entries+to-from, 0)
	})
}

func (s *sieve) siftOwners(owners []int) []int {
	if s == nil {
		return owners
	}
	kept := []int{}
	for row, owner := range owners {
		if s.keeps(row) {
			kept = append(kept, owner)
		}
	}
	return kept
}
