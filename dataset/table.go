package dataset

import (
	"errors"
	"math"

	"github.com/mudag-go/mudag/internal/pages"
	"github.com/mudag-go/mudag/sparse"
)

// maxIndex is the largest feature index. One dense vector of that length already
// takes 2 GiB.
const maxIndex = 1 << 28

// tableSize counts rows and stored entries.
type tableSize struct{ rows, entries int }

func (s tableSize) plus(t tableSize) tableSize {
	return tableSize{s.rows + t.rows, s.entries + t.entries}
}

// table is labelled CSR data under construction.
type table struct {
	labels []float64
	// starts holds each row's first entry, without the closing one of a CSR.
	starts []int
	// columns holds indices less one, which is final for all but zero-based files.
	columns []int32
	values  []float64
}

func newTable(size tableSize) table {
	columns, values := newEntries(size.entries)
	return table{
		labels:  pages.Make[float64](size.rows),
		starts:  pages.Make[int](size.rows + 1)[:size.rows],
		columns: columns,
		values:  values,
	}
}

// window returns the part of t that has the given offset and size.
func (t table) window(offset, size tableSize) table {
	end := offset.plus(size)
	return table{
		labels:  t.labels[offset.rows:end.rows],
		starts:  t.starts[offset.rows:end.rows],
		columns: t.columns[offset.entries:end.entries],
		values:  t.values[offset.entries:end.entries],
	}
}

// piece is what one block of text contributes to a table.
type piece struct {
	table
	// room bounds the size from above before parsing; used is the size after.
	room, used tableSize
	// lines counts the lines that were parsed, and err concerns the next.
	lines int
	err   error
	// largestIndex and hasIndexZero take explicit zeros into account.
	largestIndex int
	hasIndexZero bool
	// sightings holds the labels that were new to labelSet, with lines counted
	// from 0 within the piece.
	sightings []sighting
	labelSet  *labelSet
	// A sieve counts the piece's rows of the file, which start at firstRow.
	firstRow, fileRows int
	isSkipped          bool
}

// addRow closes a row whose entries have been stored up to end.
func (p *piece) addRow(label float64, end, largestIndex int) {
	p.labels[p.used.rows], p.starts[p.used.rows] = label, p.used.entries
	p.used = tableSize{p.used.rows + 1, end}
	p.largestIndex = max(p.largestIndex, largestIndex)
}

// tableFor returns a table with the room of all the pieces.
func tableFor(pieces []*piece) (table, error) {
	const limit = math.MaxInt / 16
	var total tableSize
	for _, p := range pieces {
		if total = total.plus(p.room); total.rows > limit || total.entries > limit {
			return table{}, errors.New("the data is too large for this platform's address space")
		}
	}
	return newTable(total), nil
}

// mergeClasses returns the pieces' classes, or their earliest error with its line.
func mergeClasses(pieces []*piece) (*classList, error) {
	classes, line := new(classList), 1
	for _, p := range pieces {
		for _, s := range p.sightings {
			s.line += line
			if err := classes.add(s); err != nil {
				return nil, &lineError{s.line, err}
			}
		}
		line += p.lines
		if p.err != nil {
			return nil, &lineError{line, p.err}
		}
	}
	return classes, nil
}

// assemble lays the pieces end to end in whole. Pieces that are windows of whole
// move only if an earlier one left room unused. Index 0 lowers indexBase to 0.
func assemble(whole table, pieces []*piece, indexBase int, keep *sieve) (*Data, error) {
	var size tableSize
	largestIndex := 0
	for _, p := range pieces {
		place := whole.window(size, p.used)
		for i := range place.starts {
			place.starts[i] = p.starts[i] + size.entries
		}
		move(place.labels, p.labels)
		move(place.columns, p.columns)
		move(place.values, p.values)
		size = size.plus(p.used)
		largestIndex = max(largestIndex, p.largestIndex)
		if p.hasIndexZero {
			indexBase = 0
		}
	}
	if size.rows == 0 && (keep == nil || keep.rows == 0) {
		return nil, errors.New("the file is empty but for comments and blank lines")
	}
	whole = whole.window(tableSize{}, size)
	if indexBase == 0 {
		for k := range whole.columns {
			whole.columns[k]++
		}
	}
	x, err := sparse.NewCSR(size.rows, largestIndex+1-indexBase, append(whole.starts, size.entries), whole.columns, whole.values)
	if err != nil {
		return nil, err
	}
	return &Data{X: x, Y: whole.labels, Schema: Schema{Format: LIBSVM, IndexBase: indexBase}}, nil
}

// move fills dst from src unless they are the same memory.
func move[T int32 | float64](dst, src []T) {
	if len(dst) > 0 && &dst[0] != &src[0] {
		copy(dst, src)
	}
}

// newEntries returns the two arrays for n stored entries, on shared pages.
func newEntries(n int) (columns []int32, values []float64) {
	values, rest := pages.Cut[float64](pages.Bytes((8+4)*n), n)
	columns, _ = pages.Cut[int32](rest, n)
	return columns, values
}
