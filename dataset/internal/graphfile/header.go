package graphfile

import (
	"bytes"
	"slices"
	"strings"

	"github.com/mudag-go/mudag/dataset/internal/table"
	"github.com/mudag-go/mudag/internal/lazy"
)

// What headers call an edge's two ends. Nobody would call two nodes by the plain ones.
var (
	plainSources = []string{"source", "src", "from", "fromnodeid"}
	plainTargets = []string{"target", "dst", "to", "destination", "tonodeid"}
	sources      = slices.Concat(plainSources, []string{"origin", "sender", "parent", "start", "tail", "left"})
	targets      = slices.Concat(plainTargets, []string{"dest", "receiver", "recipient", "child", "end", "head", "right"})
	// People use these either way round, so they do not say which end sends.
	sidelessSources = []string{"parent", "tail", "left"}

	// wrappedName finds "from" in from_id, FromNode and node_from.
	wrappedName = lazy.Regexp(`^(?:(?:node|vertex|id)[ _.-]?)?(.+?)(?:[ _.-]?(?:node|vertex|name|id))*$`)
	// numberedName cuts V1, site_a and nodeA into a stem and a suffix.
	numberedName = lazy.Regexp(`^(?:(.*[^0-9])([0-9]+)|(.+[ _.-])([A-Za-z])|(.*[a-z])([A-Z]))$`)
)

func lower(cell []byte) string { return strings.ToLower(string(cell)) }

// namedEnds returns the columns that a header calls source and target, or the like.
func namedEnds(header [][]byte) (ends [2]int, ok bool) {
	isSideless := false
	for k, names := range [2][]string{sources, targets} {
		// The lists begin with their surest names: "start" may be a time beside "source".
		best := len(names)
		for j, cell := range header[:min(len(header), mostNamed)] {
			if rank := slices.Index(names, wrappedName().ReplaceAllString(lower(cell), "$1")); rank >= 0 && rank < best {
				best, ends[k] = rank, j
			}
		}
		if best == len(names) {
			return ends, false
		}
		isSideless = isSideless || slices.Contains(sidelessSources, names[best])
	}
	if isSideless {
		slices.Sort(ends[:])
	}
	return ends, true
}

// mostNamed bounds the columns that are searched for an edge's ends.
const mostNamed = 1000

// family is what V1 and V7 have in common, and site_a and site_c.
func family(cell []byte) (stem, suffix string) {
	parts := numberedName().FindSubmatch(cell)
	if parts == nil || isNumber(cell) {
		return "", ""
	}
	if parts[2] != nil {
		return string(parts[1]) + "0", string(parts[2])
	}
	return string(parts[3]) + string(parts[5]) + "a", lower(parts[4]) + lower(parts[6])
}

// pairedEnds returns two neighbouring columns such as V1 and V2, or site_a and site_b.
// A longer series is that of a matrix or of a table without names.
func pairedEnds(header [][]byte) (ends [2]int, ok bool) {
	for j := range min(len(header)-1, mostNamed) {
		stem, first := family(header[j])
		other, second := family(header[j+1])
		if stem != "" && stem == other && slices.Contains([]string{"1 2", "0 1", "a b", "x y", "i j", "u v"}, first+" "+second) {
			fourth, _ := family(row{cells: header}.cell(j + 3))
			return [2]int{j, j + 1}, fourth != stem
		}
	}
	return ends, false
}

// titles counts the first rows that could be prose above the table.
func (s *sheet) titles() (count int) {
	const most = 10
	for ; count < min(most, len(s.sample)-1); count++ {
		r, next := s.sample[count], s.sample[count+1]
		isProse := len(r.cells) < 2 || r.isLoose && (!r.isEdge() || !isNumber(r.cells[1])) || s.delimiter == table.Blanks && !r.isEdge()
		if isNumber(r.cell(0)) || !isProse && (!isPlainHeader(next) || isPlainHeader(r) || r.isEdge() && s.recurring(r) > 0) {
			break
		}
	}
	return count
}

func isPlainHeader(r row) bool {
	ends, ok := namedEnds(r.cells)
	return ok && slices.Contains(plainSources, lower(r.cells[ends[0]])) && slices.Contains(plainTargets, lower(r.cells[ends[1]]))
}

// findHeader returns the header, or nil, and the first rows of edges.
func (s *sheet) findHeader() (header *row, body []row) {
	if mixed, ok := s.mixedHeader(); ok {
		return &mixed, s.sample[1:]
	}
	titles := s.titles()
	for i := titles; i >= 0; i-- {
		if s.isHeader(s.sample[i], s.sample[i+1:]) {
			return &s.sample[i], s.sample[i+1:]
		}
	}
	// Above names, what looks like a title may be a damaged edge.
	if body = s.sample[titles:]; !isNumber(body[0].cell(0)) || !isNumber(body[0].cell(1)) {
		return nil, s.sample
	}
	return s.commentedHeader(body), body
}

// mixedHeader knows a first row such as "source,target weight".
func (s *sheet) mixedHeader() (row, bool) {
	r := s.sample[0]
	_, isNamed := namedEnds(r.cells)
	r.cells = fieldsOf(r.text)
	return r, !isNamed && len(r.cells) == 3 && lower(r.cells[2]) == "weight" && isPlainHeader(r)
}

// commentedHeader returns the line above the body if it is like NumPy's "# id,from,to".
func (s *sheet) commentedHeader(body []row) *row {
	records := table.NewRecords(s.text)
	var line []byte
	for records.Line < body[0].line-1 {
		line, _ = records.Next()
	}
	cells, err := records.Split(bytes.TrimLeft(line, "#% "), s.delimiter)
	if header := (row{cells: cells, line: body[0].line - 1}); err == nil && s.delimiter != table.Blanks && len(cells) == widthOf(body) && isPlainHeader(header) {
		return &header
	}
	return nil
}

// isHeader needs a sign that r is no edge. Unless the sign is beyond doubt, its names
// must also be absent from all other rows, so that no connected graph loses a link.
func (s *sheet) isHeader(r row, body []row) bool {
	width := widthOf(body)
	ends, isNamed := namedEnds(r.cells)
	switch {
	case len(r.cells) < 2 || len(r.cells) > max(width, 2) && (!isNamed || ends[0]+ends[1] != 1) && (r.isLoose || s.delimiter == table.Blanks):
		return false
	case isPlainHeader(r):
		return s.recurring(r) < 2 || !r.isEdge()
	case len(body) == 0:
		return false
	case len(r.cells[0]) == 0:
		return len(r.cells) > 2 && len(body[0].cell(0)) > 0
	}
	namesNumbers := func(j int) bool { return isWord(r.cell(j)) && columnOf(body, j).isNumeric() }
	hasSign := isNamed || namesNumbers(0) && (namesNumbers(1) || len(r.cells) > 2) ||
		isWord(r.cells[0]) && (namesNumbers(max(len(r.cells)-1, 2)) || len(r.cells) == width-1 && columnOf(body, width-1).has(isWord))
	if ends, ok := pairedEnds(r.cells); ok && !hasSign {
		stem, _ := family(r.cells[ends[0]])
		isKin := func(cell []byte) bool { other, _ := family(cell); return other == stem }
		hasSign = !columnOf(body, ends[0]).has(isKin) && !columnOf(body, ends[1]).has(isKin)
	}
	return hasSign && s.recurring(r) == 0
}

// recurring counts which of r's first two cells occur below it, in rows unlike it.
func (s *sheet) recurring(r row) (count int) {
	for _, name := range r.cells[:2] {
		if at := bytes.Index(s.text, name); at >= 0 && !bytes.Contains(s.text[at+1:], name) {
			continue
		}
		for other := range s.rows(r.line + 1) {
			if column(other.cells).has(func(cell []byte) bool { return bytes.Equal(cell, name) }) && !slices.EqualFunc(other.cells, r.cells, bytes.Equal) {
				count++
				break
			}
		}
	}
	return count
}
