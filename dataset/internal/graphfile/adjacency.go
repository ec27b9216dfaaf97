package graphfile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/mudag-go/mudag/dataset/internal/table"
	"github.com/mudag-go/mudag/dataset/internal/textio"
	"github.com/mudag-go/mudag/internal/memory"
)

// adjacency reads a square table with or without names. It returns nil if s is none.
func (s *sheet) adjacency() (*Graph, error) {
	for i := range s.titles() + 1 {
		top, width, count := s.sample[i], widthOf(s.sample[i:]), 0
		for range s.rows(top.line) {
			if count++; count > width+1 {
				break
			}
		}
		var shapes []shape
		switch {
		case count == width && isNumber(top.cell(0)) && len(top.cells) == width:
			shapes = []shape{{order: width}}
		case count == width && len(top.cells) >= width-1:
			shapes = []shape{{order: width - 1, header: top.cells[len(top.cells)-width+1:], hasRowNames: true}, {order: width}}
		case count == width+1 && len(top.cells) == width:
			shapes = []shape{{order: width, header: top.cells}}
		case count == width-1:
			shapes = []shape{{order: count, hasRowNames: true}}
		}
		for _, shape := range shapes {
			if g, err := shape.read(s, top); g != nil || err != nil {
				return g, err
			}
		}
	}
	return nil, nil
}

// shape is one way in which a table may hold a square matrix.
type shape struct {
	order       int
	header      column
	hasRowNames bool
}

func (h shape) read(s *sheet, top row) (*Graph, error) {
	n, from := h.order, top.line
	if h.header != nil {
		from++
	}
	if n < 2 {
		return nil, nil
	}
	if err := memory.Check("the adjacency table", 8*float64(n)*float64(min(n, len(s.text)/n))); err != nil {
		return nil, err
	}
	var (
		values   square
		rowNames column
		fault    error
	)
	for r := range s.rows(from) {
		if h.hasRowNames && len(r.cells) > 0 {
			rowNames, r.cells = append(rowNames, bytes.Clone(r.cells[0])), r.cells[1:]
		}
		entries, err := entriesOf(r, n, h.header != nil && h.hasRowNames)
		if values = append(values, entries); fault == nil {
			fault = err
		}
	}
	if len(values) != n || h.hasRowNames && len(rowNames) != n {
		return nil, nil
	}
	// Words that name both the rows and the columns leave no doubt.
	places := placesOf(h.header, rowNames)
	if isSure := places != nil && (n > 2 || h.header.has(isWord)); isSure && fault != nil {
		return nil, fault
	} else if !isSure && (fault != nil || !h.admits(rowNames) || !values.looksLikeMatrix(places != nil)) {
		return nil, nil
	}
	if h.header == nil && !h.hasRowNames && n > 3 && column(top.cells).counts() && values.all(func(i, j int, value float64) bool { return i > 0 || value == values.at(j, 0) }) {
		return nil, textio.AtLine(top.line, errors.New("the first row and column may be names or entries; if they are names, leave the first cell empty"))
	}
	return values.graph(h.names(rowNames), places, top.line)
}

// entriesOf reads a row's n entries. Between names, an empty cell is no link.
func entriesOf(r row, n int, mayBeEmpty bool) ([]float64, error) {
	if r.fault != nil {
		return nil, r.fault
	}
	if len(r.cells) > n || len(r.cells) < n && !mayBeEmpty {
		return nil, textio.AtLine(r.line, fmt.Errorf("the row has %d entries, but the table has %d nodes", len(r.cells), n))
	}
	entries := make([]float64, len(r.cells))
	for j, cell := range r.cells {
		switch value, ok := table.IsNumber(cell); {
		case ok:
			entries[j] = value
		case lower(cell) == "true":
			entries[j] = 1
		case lower(cell) != "false" && (len(cell) > 0 || !mayBeEmpty):
			return nil, textio.AtLine(r.line, fmt.Errorf("the adjacency table's entry %s is not a number; write 0 for no link", textio.Quote(cell)))
		}
	}
	return entries, nil
}

// placesOf returns the row that has each column's name, or nil unless all have one.
func placesOf(header, rowNames column) []int {
	if header == nil || rowNames == nil {
		return nil
	}
	rows := map[string]int{}
	for i, name := range rowNames {
		rows[string(name)] = i
	}
	places := make([]int, len(header))
	for j, name := range header {
		i, known := rows[string(name)]
		if !known {
			return nil
		}
		delete(rows, string(name))
		places[j] = i
	}
	return places
}

// admits tells whether the rows and the columns can be the same nodes in the same order.
func (h shape) admits(rowNames column) bool {
	_, namesEnds := namedEnds(h.header)
	switch {
	case h.header == nil:
		return !rowNames.has(isFraction)
	case namesEnds:
		return false
	case rowNames == nil:
		return h.header.counts() || !h.header.has(isNumber) || h.order > 3
	}
	// R turns "St Mary" into St.Mary and 7 into X7.
	bare := func(name []byte) string {
		return strings.Join(strings.FieldsFunc(strings.TrimPrefix(lower(name), "x"), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }), "")
	}
	return h.header.counts() || rowNames.counts() || slices.EqualFunc(h.header, rowNames, func(a, b []byte) bool { return bare(a) == bare(b) })
}

// names prefers those that somebody chose. Without any, the nodes count from 1.
func (h shape) names(rowNames column) []string {
	given := rowNames
	if given == nil || h.header != nil && given.counts() && !h.header.counts() && placesOf(h.header, given) == nil {
		given = h.header
	}
	names := make([]string, h.order)
	for i := range names {
		if names[i] = strconv.Itoa(i + 1); given != nil {
			names[i] = textio.DecodeName(given[i])
		}
	}
	return names
}

// square is a matrix by rows, which may leave out zeros at their ends.
type square [][]float64

func (m square) at(i, j int) float64 {
	if j >= len(m[i]) {
		return 0
	}
	return m[i][j]
}

func (m square) all(holds func(i, j int, value float64) bool) bool {
	for i, entries := range m {
		for j, value := range entries {
			if !holds(i, j, value) {
				return false
			}
		}
	}
	return true
}

func (m square) isSymmetric() bool {
	return m.all(func(i, j int, value float64) bool { return value == m.at(j, i) })
}

// looksLikeMatrix tells a matrix from an edge list that happens to be square. Three
// columns are usual for a list, so they must make a poor one.
func (m square) looksLikeMatrix(isNamed bool) bool {
	isBinary := m.all(func(_, _ int, value float64) bool { return value == 0 || value == 1 })
	isHollow := m.all(func(i, j int, value float64) bool { return i != j || value == 0 })
	holdsIDs := m.all(func(_, j int, value float64) bool { return j >= 2 || value >= 0 && value == math.Trunc(value) })
	// The weights of a directed graph need not be symmetric, but its rows or columns share out a whole.
	isStochastic := !holdsIDs && m.sumsToOne()
	switch len(m) {
	case 2:
		return isNamed && isHollow
	case 3:
		hasLoop := m.at(0, 0) == m.at(0, 1) || m.at(1, 0) == m.at(1, 1) || m.at(2, 0) == m.at(2, 1)
		return isBinary || isStochastic || m.isSymmetric() && (isHollow || !holdsIDs) || isHollow && (hasLoop || !holdsIDs)
	}
	return isBinary || isHollow || isStochastic || m.isSymmetric()
}

// sumsToOne tells whether all rows do, or all columns, to the two digits that a person might write.
func (m square) sumsToOne() bool {
	rows, columns := make([]float64, len(m)), make([]float64, len(m))
	for i, entries := range m {
		for j, value := range entries {
			rows[i], columns[j] = rows[i]+value, columns[j]+value
		}
	}
	isOff := func(sum float64) bool { return !(math.Abs(sum-1) < 0.05) }
	return !slices.ContainsFunc(rows, isOff) || !slices.ContainsFunc(columns, isOff)
}

// graph links the row of each entry that is not 0 to its column. places may move the columns.
func (m square) graph(names []string, places []int, line int) (*Graph, error) {
	if sorted := slices.Compact(slices.Sorted(slices.Values(names))); len(sorted) < len(names) || sorted[0] == "" {
		return nil, textio.AtLine(line, errors.New("the adjacency table has a name that is empty or comes twice; give each node its own"))
	}
	g := &Graph{Nodes: names}
	for i, entries := range m {
		for j, value := range entries {
			if places != nil {
				j = places[j]
			}
			if value != 0 {
				if err := g.link(i, j); err != nil {
					return nil, err
				}
			}
		}
	}
	g.orderIfIntegers(names)
	return g, nil
}
