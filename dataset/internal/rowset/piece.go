// Package rowset gathers labelled sparse rows, a piece at a time, for any format.
package rowset

import (
	"errors"
	"math"

	"github.com/mudag-go/mudag/dataset/internal/textio"
	"github.com/mudag-go/mudag/internal/classes"
	"github.com/mudag-go/mudag/internal/memory"
	"github.com/mudag-go/mudag/internal/norows"
	"github.com/mudag-go/mudag/internal/pages"
	"github.com/mudag-go/mudag/sparse"
)

// MaxIndex is the largest feature index. One dense vector of that length already
// takes 2 GiB.
const MaxIndex = 1 << 28

// Set is the finished rows. Its fields are those of dataset.Data.
type Set struct {
	X       *sparse.CSR
	Y       []float64
	Classes []classes.Class
	Words   bool
	// IndexBase is the index that column 0 of X had in the pieces.
	IndexBase int
}

// Size counts rows and stored entries.
type Size struct{ Rows, Entries int }

// Plus returns the size of both together.
func (s Size) Plus(t Size) Size {
	return Size{s.Rows + t.Rows, s.Entries + t.Entries}
}

// Arrays is labelled CSR data under construction.
type Arrays struct {
	Labels []float64
	// Starts holds each row's first entry, without the closing one of a CSR.
	Starts []int
	// Columns holds indices less one, which is final for all but zero-based files.
	Columns []int32
	Values  []float64
}

// NewArrays allocates room of that size.
func NewArrays(size Size) Arrays {
	columns, values := NewEntries(size.Entries)
	return Arrays{
		Labels:  pages.Make[float64](size.Rows),
		Starts:  pages.Make[int](size.Rows + 1)[:size.Rows],
		Columns: columns,
		Values:  values,
	}
}

// Window returns the part of t that has the given offset and size.
func (t Arrays) Window(offset, size Size) Arrays {
	end := offset.Plus(size)
	return Arrays{
		Labels:  t.Labels[offset.Rows:end.Rows],
		Starts:  t.Starts[offset.Rows:end.Rows],
		Columns: t.Columns[offset.Entries:end.Entries],
		Values:  t.Values[offset.Entries:end.Entries],
	}
}

// Piece is what one block of text contributes to a Set.
type Piece struct {
	Arrays
	// Room bounds the size from above before parsing; Used is the size after.
	Room, Used Size
	// Lines counts the lines that were parsed, and Err concerns the next.
	Lines int
	Err   error
	// largestIndex and HasIndexZero take explicit zeros into account.
	largestIndex int
	HasIndexZero bool
	// Sightings holds the labels that were new to LabelSet, with lines counted
	// from 0 within the piece.
	Sightings []Sighting
	LabelSet  *LabelSet
	// A sieve counts the piece's rows of the file, which start at firstRow.
	firstRow, FileRows int
	IsSkipped          bool
}

// AddRow closes a row whose entries have been stored up to end.
func (p *Piece) AddRow(label float64, end, largestIndex int) {
	p.Labels[p.Used.Rows], p.Starts[p.Used.Rows] = label, p.Used.Entries
	p.Used = Size{p.Used.Rows + 1, end}
	p.largestIndex = max(p.largestIndex, largestIndex)
}

// Widen makes the rows at least so wide.
func (p *Piece) Widen(width int) { p.largestIndex = max(p.largestIndex, width) }

// ArraysFor returns arrays with the room of all the pieces.
func ArraysFor(pieces []*Piece) (Arrays, error) {
	const limit = math.MaxInt / 16
	var total Size
	for _, p := range pieces {
		if total = total.Plus(p.Room); total.Rows > limit || total.Entries > limit {
			return Arrays{}, errors.New("the data is too large for this platform's address space")
		}
	}
	if err := memory.Check("the data", 16*float64(total.Rows)+12*float64(total.Entries)); err != nil {
		return Arrays{}, err
	}
	return NewArrays(total), nil
}

// MergeClasses returns the pieces' classes, or their earliest error with its line.
func MergeClasses(pieces []*Piece) (*ClassList, error) {
	list, line := new(ClassList), 1
	for _, p := range pieces {
		for _, s := range p.Sightings {
			s.line += line
			if err := list.Add(s); err != nil {
				return nil, textio.AtLine(s.line, err)
			}
		}
		line += p.Lines
		if p.Err != nil {
			return nil, textio.AtLine(line, p.Err)
		}
	}
	return list, nil
}

// Assemble lays the pieces end to end in whole. Pieces that are windows of whole
// move only if an earlier one left room unused. Index 0 lowers indexBase to 0.
func Assemble(whole Arrays, pieces []*Piece, indexBase int, keep *Sieve) (*Set, error) {
	var size Size
	largestIndex := 0
	for _, p := range pieces {
		place := whole.Window(size, p.Used)
		for i := range place.Starts {
			place.Starts[i] = p.Starts[i] + size.Entries
		}
		move(place.Labels, p.Labels)
		move(place.Columns, p.Columns)
		move(place.Values, p.Values)
		size = size.Plus(p.Used)
		largestIndex = max(largestIndex, p.largestIndex)
		if p.HasIndexZero {
			indexBase = 0
		}
	}
	if size.Rows == 0 && (keep == nil || keep.Rows == 0) {
		return nil, &norows.Error{Cause: "the file is empty but for comments and blank lines"}
	}
	whole = whole.Window(Size{}, size)
	if indexBase == 0 {
		for k := range whole.Columns {
			whole.Columns[k]++
		}
	}
	x, err := sparse.NewCSR(size.Rows, largestIndex+1-indexBase, append(whole.Starts, size.Entries), whole.Columns, whole.Values)
	if err != nil {
		return nil, err
	}
	return &Set{X: x, Y: whole.Labels, IndexBase: indexBase}, nil
}

// move fills dst from src unless they are the same memory.
func move[T int32 | float64](dst, src []T) {
	if len(dst) > 0 && &dst[0] != &src[0] {
		copy(dst, src)
	}
}

// NewEntries returns the two arrays for n stored entries, on shared pages.
func NewEntries(n int) (columns []int32, values []float64) {
	values, rest := pages.Cut[float64](pages.Bytes((8+4)*n), n)
	columns, _ = pages.Cut[int32](rest, n)
	return columns, values
}
