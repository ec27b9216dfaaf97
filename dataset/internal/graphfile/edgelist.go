package graphfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/textio"
)

func readEdgeList(text io.Reader) (*Graph, error) {
	edges := new(Graph)
	positions := make(map[string]int)
	position := func(id []byte) int {
		at, known := positions[string(id)]
		if !known {
			at = len(edges.Nodes)
			edges.Nodes = append(edges.Nodes, string(id))
			positions[edges.Nodes[at]] = at
		}
		return at
	}

	var buffer textio.BlockBuffer
	number := 1
	for stream := textio.NewBlockStream(text, 1); !stream.Done; {
		lines, readErr := stream.Next(&buffer)
		for line := range bytes.Lines(lines.Text) {
			if len(edges.Nodes) == 0 && isEdgeHeader(line) {
				line = nil
			}
			from, to, err := parseEdge(line)
			if err != nil {
				return nil, textio.AtLine(number, err)
			}
			if from != nil {
				edges.Pairs = append(edges.Pairs, [2]int{position(from), position(to)})
			}
			number++
		}
		if readErr != nil {
			return nil, textio.AtLine(number, readErr)
		}
	}
	if len(edges.Nodes) == 0 {
		return nil, errors.New("the file is empty but for comments and blank lines")
	}
	edges.orderIntegerNodes()
	edges.mergePairs()
	return edges, nil
}

// isEdgeHeader knows only pairs of words that nobody would call two nodes.
func isEdgeHeader(line []byte) bool {
	words := strings.FieldsFunc(strings.ToLower(string(line[:min(len(line), 80)])), func(r rune) bool {
		return strings.ContainsRune(" \t\r\n,;\"", r)
	})
	return len(words) >= 2 && slices.Contains(
		[]string{"source target", "src dst", "from to", "source destination", "node_1 node_2", "id_1 id_2", "fromnodeid tonodeid"},
		words[0]+" "+words[1])
}

// parseEdge returns a line's two node ids, or nil if it holds no edge.
func parseEdge(line []byte) (from, to []byte, err error) {
	line = bytes.Trim(line, " \t\r\n")
	if isEdgeEnd(line) {
		return nil, nil, nil
	}
	from, rest := nextEdgeField(line)
	if !isEdgeEnd(rest) && rest[0] != '{' {
		to, rest = nextEdgeField(rest)
	}
	if len(bytes.Trim(from, `"`)) == 0 || len(bytes.Trim(to, `"`)) == 0 {
		return nil, nil, fmt.Errorf("an edge needs two node ids, got %s", textio.Quote(line))
	}
	return bytes.Trim(from, `"`), bytes.Trim(to, `"`), checkEdgeValue(rest)
}

// checkEdgeValue checks what follows the node ids.
func checkEdgeValue(text []byte) error {
	if isEdgeEnd(text) {
		return nil
	}
	var rest []byte
	if text[0] == '{' {
		end := bytes.LastIndexByte(text, '}')
		if end < 0 {
			return fmt.Errorf("the attributes %s are cut off: there is no closing brace", textio.Quote(text))
		}
		rest = bytes.TrimLeft(text[end+1:], " \t")
	} else {
		var weight []byte
		weight, rest = nextEdgeField(text)
		if _, err := decimal.Parse(weight); err != nil {
			return fmt.Errorf("weight %s %w", textio.Quote(weight), err)
		}
	}
	if !isEdgeEnd(rest) {
		return fmt.Errorf("unexpected %s after two node ids and a weight", textio.Quote(rest))
	}
	return nil
}

func isEdgeEnd(text []byte) bool { return len(text) == 0 || text[0] == '#' || text[0] == '%' }

// nextEdgeField cuts text at its first separator: blanks with at most one comma
// or semicolon.
func nextEdgeField(text []byte) (field, rest []byte) {
	end := bytes.IndexAny(text, " \t,;")
	if end < 0 {
		return text, nil
	}
	if rest = bytes.TrimLeft(text[end:], " \t"); len(rest) > 0 && (rest[0] == ',' || rest[0] == ';') {
		rest = rest[1:]
	}
	return text[:end], bytes.TrimLeft(rest, " \t")
}
