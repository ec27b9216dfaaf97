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

	"golang.org/x/text/unicode/norm"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/textio"
)

func (s *sheet) edgeList() (*Graph, error) {
	header, body := s.findHeader()
	if len(body) == 0 {
		return nil, textio.AtLine(header.line, errors.New("the file has a header but no edges"))
	}
	layout := columnsWithoutHeader(body)
	if header != nil {
		var err error
		if layout, err = columnsUnder(header.cells, body); err != nil {
			return nil, textio.AtLine(header.line, err)
		}
	}
	list := edgeList{positions: map[string]int{}}
	for r := range s.rows(body[0].line) {
		// Under a header, braces may be part of any cell.
		if r.fault != nil && (header == nil || len(r.cells) != len(header.cells)) {
			return nil, r.fault
		}
		if header != nil && slices.EqualFunc(r.cells, header.cells, bytes.Equal) {
			continue // Files were joined.
		}
		if s.delimiter == '\t' && (header == nil || len(r.cells) > len(header.cells) && len(header.cells) == layout.width-1) {
			r.cells = slices.DeleteFunc(r.cells, func(cell []byte) bool { return len(cell) == 0 }) // Tabs also align.
		}
		err := layout.check(r, header != nil)
		if err == nil {
			err = list.add(r.cells[layout.ends[0]], r.cells[layout.ends[1]], r.line)
		}
		if err != nil {
			return nil, textio.AtLine(r.line, err)
		}
	}
	if len(list.Nodes) == 0 {
		return nil, textio.AtLine(header.line, errors.New("the file has a header but no edges"))
	}
	return list.finish()
}

// edgeList numbers the nodes as they appear.
type edgeList struct {
	Graph
	positions map[string]int
	// missing is the first node that may be a mark for none, and words counts the
	// other nodes that are no numbers.
	missing error
	words   int
}

func (l *edgeList) add(from, to []byte, line int) (err error) {
	// A node also takes its text and a place in the map.
	const nodeSize = 96
	if l.Nodes, err = grown(l.Nodes, 2, nodeSize); err != nil {
		return err
	}
	return l.link(l.position(from, line), l.position(to, line))
}

func (l *edgeList) position(id []byte, line int) int {
	if at, known := l.positions[string(id)]; known {
		return at
	}
	name := textio.DecodeName(id)
	key := appearance(name)
	at, known := l.positions[key]
	if !known {
		at, l.Nodes = len(l.Nodes), append(l.Nodes, name)
	}
	if l.positions[key] = at; key != string(id) {
		l.positions[string(id)] = at
	}
	switch {
	case decimal.IsInteger(id):
	case isWord(id):
		l.words++
	case l.missing == nil && !isNumber(id):
		l.missing = textio.AtLine(line, fmt.Errorf("the node %s %w; remove the row", textio.Quote(id), decimal.ErrMissing))
	}
	return at
}

// appearance is the same for names that read the same: with a no-break space, a
// separate accent or full-width letters.
func appearance(name string) string {
	return norm.NFC.String(strings.Map(func(r rune) rune {
		switch {
		case r >= '！' && r <= '～':
			return r - '！' + '!'
		case unicode.Is(unicode.Zs, r):
			return ' '
		}
		return r
	}, name))
}

func (l *edgeList) finish() (*Graph, error) {
	// Among names, NA may be Namibia.
	if l.missing != nil && l.words == 0 {
		return nil, l.missing
	}
	// pandas writes 1.0 in a column that once had an empty cell, and 1 in the other.
	if slices.ContainsFunc(l.Nodes, func(name string) bool { return decimal.IsInteger([]byte(name)) }) {
		whole := slices.Clone(l.Nodes)
		for i, name := range whole {
			// 1.000 may be a thousand, and 1e3 a code.
			value, err := decimal.Parse([]byte(name))
			if err == nil && math.Abs(value) < 1<<53 && (strings.HasSuffix(name, ".0") || strings.Contains(strings.ToLower(name), "e+")) {
				whole[i] = strconv.FormatFloat(value, 'f', -1, 64)
			}
		}
		l.orderIfIntegers(whole)
	}
	return &l.Graph, nil
}
