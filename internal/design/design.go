// Package design holds a linear model's data for solvers that read it only a
// few dozen times, too few to pay for packing it. So it reads the CSR as it lies.
package design

import (
	"math/bits"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/csrview"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/sparse"
)

// Block is the number of rows in each range of a whole pass.
const Block = 2048

// window is the number of rows that are sorted together. More would scatter
// the reads, which costs as much as it saves.
const window = 128

// callWork bounds the multiplications in one call of a kernel that takes many rows.
const callWork = 1 << 20

// inOrder lists a block's rows as they come, and allOnes is its intercept.
var inOrder, allOnes = func() (order [Block]int32, ones [Block]float64) {
	for i := range order {
		order[i], ones[i] = int32(i), 1
	}
	return order, ones
}()

// Matrix is a design matrix. It is safe for concurrent use. Its methods panic if
// a range of rows is not within it, or a vector is too short.
type Matrix struct {
	rows, cols int
	stored     int // the columns without the intercept
	width      int // the coordinates for each column, and the margins for each row
	starts     []int
	indices    []int32   // unused if isFull
	values     []float64 // empty if every stored entry is 1, unless isFull

	isFull   bool    // values is a row-major matrix
	isUneven bool    // the length often changes from one row to the next
	longest  int     // the most entries in a row
	pairs    float64 // the pairs of entries that share a row
	// byLength lists each window's rows, by their place in a block, in order of
	// length, so that the kernels' branches are predictable. It is empty where that
	// would gain nothing.
	byLength []int32

	own selection
}

// Scratch is one goroutine's working memory. The zero value is ready to use.
type Scratch struct {
	view           mat.Dense
	order          []int32
	panel, columns []float64
	scales         [panelRows]float64
	corner         [simd.Line * simd.Line]float64
	batch          gramBatch
	// inner serves a product that runs while order is in use.
	inner *Scratch
}

// Match gives s at least the room that other has come to need.
func (s *Scratch) Match(other *Scratch) {
	s.order, s.columns = sized(s.order, cap(other.order)), sized(s.columns, cap(other.columns))
	s.batch.match(&other.batch)
	s.panel = atLeast(s.panel, len(other.panel))
	if other.inner != nil {
		if s.inner == nil {
			s.inner = new(Scratch)
		}
		s.inner.Match(other.inner)
	}
}

// New returns a, with a last column of ones if intercept is set. It shares a's storage.
func New(a *sparse.CSR, intercept bool) *Matrix {
	m := &Matrix{width: 1}
	m.rows, m.stored = a.Dims()
	m.starts, m.indices, m.values = csrview.Arrays(a)
	if m.cols = m.stored; intercept {
		m.cols++
	}
	m.survey()
	return m
}

// Dims returns the number of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.rows, m.cols * m.width }

// CachedRows is how many rows, at most a Block, stay in the second cache from one product to the next.
func (m *Matrix) CachedRows() int {
	const floats = 1 << 15
	if !m.isFull || m.width > 1 {
		return Block
	}
	return min(Block, window<<bits.Len(uint(floats/window/2/max(1, m.stored))))
}

// IsBinary reports whether every stored entry is known to be 1.
func (m *Matrix) IsBinary() bool { return len(m.values) == 0 }

// Entries returns the number of stored entries, the intercept's included. A wide
// matrix counts each once for every class.
func (m *Matrix) Entries() int { return (m.storedEntries() + (m.cols-m.stored)*m.rows) * m.width }

func (m *Matrix) storedEntries() int { return m.starts[m.rows] - m.starts[0] }
func (m *Matrix) hasIntercept() bool { return m.cols > m.stored }

// survey chooses how the matrix is read.
func (m *Matrix) survey() {
	var longest, changes, previous int
	var pairs float64
	for from := 0; from < m.rows; from += Block {
		starts, squares := m.starts[from:min(from+Block, m.rows)+1], 0
		for i, end := range starts[1:] {
			n := end - starts[i]
			if n != previous {
				changes++
			}
			longest, previous, squares = max(longest, n), n, squares+n*(n+1)
		}
		pairs += float64(squares) / 2
	}
	m.longest, m.pairs, m.byLength = longest, pairs, m.byLength[:0]
	m.isFull = len(m.values) > 0 && int64(m.storedEntries()) == int64(m.rows)*int64(m.stored)
	if !m.isFull && len(m.values) > 0 && m.areOnes(m.values[m.starts[0]:m.starts[m.rows]]) {
		m.values = nil
	}
	// Sorting pays if lengths change often and rows are short. Long rows are better streamed.
	if m.isUneven = 4*changes > m.rows; m.isUneven && 32*changes > m.storedEntries() {
		m.sortRows()
	}
}

func (m *Matrix) areOnes(values []float64) bool {
	sum := &m.own.distance
	for *sum = 0; len(values) >= simd.Line && *sum == 0; {
		n := min(len(values), Block) &^ (simd.Line - 1)
		simd.Active.FromOnes(sum, values[:n])
		values = values[n:]
	}
	for _, v := range values {
		if v != 1 {
			return false
		}
	}
	return *sum == 0
}

func (m *Matrix) sortRows() {
	const classes = 128 // longer rows share the last
	m.byLength = sized(m.byLength, m.rows)
	for from := 0; from < m.rows; from += window {
		starts, order := m.starts[from:min(from+window, m.rows)+1], m.byLength[from:]
		var next [classes]int32
		for i, end := range starts[1:] {
			next[uint8(min(end-starts[i], classes-1))]++
		}
		var before int32
		for class, count := range next {
			next[class], before = before, before+count
		}
		for i, end := range starts[1:] {
			place := &next[uint8(min(end-starts[i], classes-1))]
			order[*place] = int32(from%Block + i)
			*place++
		}
	}
}

// nextBlock returns the end of the next rows to take, and their best order,
// counted from the first of them.
func (m *Matrix) nextBlock(from, to int, s *Scratch) (end int, order []int32) {
	m.checkRows(from, to)
	if len(m.byLength) == 0 {
		end = min(to, from+Block)
		return end, inOrder[:end-from]
	}
	offset := from % Block
	end = min(to, from-offset+Block)
	covering := m.byLength[from&^(window-1) : min((end+window-1)&^(window-1), m.rows)]
	if offset == 0 && len(covering) == end-from {
		return end, covering
	}
	order, n := s.rowList(), 0
	for _, i := range covering {
		if order[n] = i - int32(offset); uint(order[n]) < uint(end-from) {
			n++
		}
	}
	return end, order[:n]
}

func (s *Scratch) rowList() []int32 {
	s.order = sized(s.order, Block+1)
	return s.order
}

// rowsPerCall is how many rows one call of a kernel may take, at so much work for each.
func rowsPerCall(work float64) int { return int(max(4, callWork/(work+1))) }

// sized returns n numbers of any value, in the storage of s if they fit.
func sized[T int | int32 | float64](s []T, n int) []T {
	if n > cap(s) {
		return make([]T, n)
	}
	return s[:n]
}

// atLeast returns s, or n zeros that start on a cache line if s is shorter.
func atLeast(s []float64, n int) []float64 {
	if len(s) < n {
		return simd.Floats(n)
	}
	return s
}

// PassWork estimates the nanoseconds of Mul and AddTransposed over all rows.
func (m *Matrix) PassWork() float64 {
	perEntry, perRow := 0.95, 4.0
	if m.isFull {
		if perEntry, perRow = 0.3, 1.5; len(m.values) > 1<<21 { // the rows leave the last cache
			perEntry = 0.6
		}
	} else if len(m.values) == 0 {
		perEntry = 0.8
	}
	if m.isUneven {
		perRow += 5
	}
	if m.cols > 4096 && !m.isFull { // x leaves the first cache
		perEntry *= 1.6
	}
	work := perEntry*float64(m.storedEntries()) + perRow*float64(m.rows)
	if m.width > 1 {
		const perVector, lanes = 0.4, 4
		return 2*work + perVector*float64((m.width+lanes-1)/lanes)*float64(m.storedEntries())
	}
	return work
}
