package graphfile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/textio"
)

// columns says where an edge list's rows have what.
type columns struct {
	ends [2]int
	// weight must hold a number if it holds anything. It is -1 if there is none.
	weight int
	// width is the most cells that a row may have.
	width int
}

// columnsWithoutHeader knows an index only before two names. Before two numbers it
// cannot be told from the first node of a weighted edge.
func columnsWithoutHeader(body []row) columns {
	if index := columnOf(body, 0); len(body) > 1 && index.rises() && index.counts() && !columnOf(body, 1).has(isNumber) &&
		!slices.ContainsFunc(body, func(r row) bool { return !isWord(r.cell(2)) || r.cells[2][0] == '{' }) {
		return columns{ends: [2]int{1, 2}, weight: 3, width: 4}
	}
	return columns{ends: [2]int{0, 1}, weight: 2, width: 3}
}

func columnsUnder(header [][]byte, body []row) (columns, error) {
	if len(header) == widthOf(body)-1 {
		switch hasNames, err := hasRowNames(header, body); {
		case err != nil:
			return columns{}, err
		case hasNames:
			header = slices.Concat([][]byte{nil}, header)
		}
	}
	c := columns{weight: slices.IndexFunc(header, func(name []byte) bool { return lower(name) == "weight" }), width: len(header)}
	if len(header) == 2 {
		c.weight, c.width = 2, 3
	}
	var ok bool
	if c.ends, ok = namedEnds(header); ok {
		return c, nil
	}
	if c.ends, ok = pairedEnds(header); ok {
		return c, nil
	}
	if c.ends, ok = remainingEnds(header, body); ok {
		return c, nil
	}
	return c, fmt.Errorf("it is unclear which two of the %d columns hold an edge's nodes; name them source and target%s", len(header), matrixAdvice)
}

const matrixAdvice = ", or give an adjacency table the same names for its rows and its columns"

// hasRowNames tells whether a header that is one short lacks its first name, as R's
// does, or that of a weight at the end.
func hasRowNames(header [][]byte, body []row) (bool, error) {
	first, last := columnOf(body, 0), columnOf(body, len(header))
	distinct := map[string]bool{}
	for _, cell := range first {
		distinct[string(cell)] = true
	}
	isQuoted := bytes.HasPrefix(body[0].text, []byte{'"'})
	switch {
	case len(header) == 2 && last.isNumeric() && last.has(isFraction), len(distinct) < len(body), slices.ContainsFunc(body, func(r row) bool { return len(r.cells) <= len(header) }) && len(header) == 2:
		return false, nil
	case !first.has(isWord) && (isQuoted || len(header) > 2 || last.has(isWord)):
		return true, nil
	case len(header) == 2 && !last.has(isWord) && !first.rises():
		return false, nil
	case isQuoted:
		return true, nil
	}
	return false, errors.New("the header is one name short, so the rows may begin with a row name or end with a weight; name every column")
}

// remainingEnds sets aside the columns that cannot hold nodes, and hopes for two.
func remainingEnds(header [][]byte, body []row) (ends [2]int, ok bool) {
	var left []int
	for j, cell := range header[:min(len(header), mostNamed)] {
		name, cells := lower(cell), columnOf(body, j)
		isIndex := name == "" || strings.HasPrefix(name, "unnamed: ") ||
			j == 0 && cells.rises() && (string(cell) == "X" || slices.Contains([]string{"index", "...1", "row"}, name))
		isValue := j > 1 && cells.isNumeric() && (cells.has(isFraction) ||
			slices.Contains([]string{"weight", "w", "value", "cost", "distance", "length", "capacity", "count"}, name))
		if len(header) == 2 || !isIndex && !isValue {
			left = append(left, j)
		}
	}
	if len(left) == 2 {
		return [2]int(left), true
	}
	// The two ends are of one kind, and have a node in common.
	for _, isText := range []bool{true, false} {
		alike := slices.DeleteFunc(slices.Clone(left), func(j int) bool { return columnOf(body, j).has(isWord) != isText })
		if len(alike) == 2 && columnOf(body, alike[0]).has(func(cell []byte) bool {
			return slices.ContainsFunc(body, func(r row) bool { return bytes.Equal(r.cell(alike[1]), cell) })
		}) {
			return [2]int(alike), true
		}
	}
	return ends, false
}

// check refuses a row that is no edge.
func (c columns) check(r row, hasHeader bool) error {
	if len(r.cell(c.ends[0])) == 0 || len(r.cell(c.ends[1])) == 0 {
		return fmt.Errorf("an edge needs two node ids, got %s", textio.Quote(bytes.TrimSpace(r.text)))
	}
	advice := "; to read more columns, or names with blanks, write a header such as source,target and commas between the cells"
	if hasHeader {
		advice = "; quote a name that holds the delimiter"
	}
	if c.weight >= 0 {
		weight := r.cell(c.weight)
		if _, err := decimal.Parse(weight); err != nil && len(weight) > 0 && weight[0] != '{' && !isNumber(weight) && (!hasHeader || !decimal.IsMissing(weight)) {
			if c.weight < len(r.cells)-1 && !hasHeader {
				advice += matrixAdvice
			} else if hasHeader && !isWord(weight) || bytes.ContainsAny(weight, "0123456789") {
				advice = ""
			}
			return fmt.Errorf("weight %s %w%s", textio.Quote(weight), err, advice)
		}
	}
	if len(r.cells) > c.width {
		if !hasHeader {
			advice += matrixAdvice
		}
		return fmt.Errorf("unexpected %s after the %d columns of an edge%s", textio.Quote(r.cells[c.width]), c.width, advice)
	}
	return nil
}
