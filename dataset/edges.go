package dataset

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

// Edges is an undirected graph without weights. It need not be connected.
type Edges struct {
	// Nodes holds the ids as the file first spells them: by rising value if all
	// are integers, else in order of first appearance.
	Nodes []string
	// Pairs holds each link once, as indices into Nodes. The smaller index comes
	// first, and the pairs are sorted.
	Pairs [][2]int
}

// LoadEdges reads the graph file at path. See [ReadEdges] for the format.
func LoadEdges(path string) (*Edges, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // Nothing was written.
	return ReadEdges(file, path)
}

// ReadEdges reads an edge list from r, which errors call name. A line holds two
// node ids, separated by blanks, a comma or a semicolon, and then perhaps a weight or a
// networkx dictionary such as {'weight': 3}. Either is ignored: a pair that is
// listed is linked. A field that starts with # or % begins a comment.
//
// An edge may be given more than once, in either direction. A self-loop adds its
// node but no link. A header such as "source,target" is skipped.
//
// Text with a Matrix Market banner is read as a square adjacency matrix, whose
// nodes are "1", "2", …: a non-zero entry links its row and its column.
func ReadEdges(r io.Reader, name string) (*Edges, error) {
	in, err := openInput(r)
	if err != nil {
		return nil, inFile(name, err)
	}
	defer in.close()
	read := readEdgeList
	if in.isMatrixMarket() {
		read = readMatrixMarket
	}
	edges, err := read(in.text)
	if err != nil {
		return nil, inFile(name, err)
	}
	return edges, nil
}

func readEdgeList(text io.Reader) (*Edges, error) {
	edges := new(Edges)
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

	var buffer blockBuffer
	number := 1
	for stream := (blockStream{text: text}); !stream.done; {
		lines, readErr := stream.next(&buffer)
		for line := range bytes.Lines(lines.text) {
			if len(edges.Nodes) == 0 && isEdgeHeader(line) {
				line = nil
			}
			from, to, err := parseEdge(line)
			if err != nil {
				return nil, &lineError{number, err}
			}
			if from != nil {
				edges.Pairs = append(edges.Pairs, [2]int{position(from), position(to)})
			}
			number++
		}
		if readErr != nil {
			return nil, &lineError{number, readErr}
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
	if hasLoneReturn(line) {
		return nil, nil, errLoneReturn
	}
	line = bytes.Trim(line, " \t\r\n")
	if isEdgeEnd(line) {
		return nil, nil, nil
	}
	from, rest := nextEdgeField(line)
	if !isEdgeEnd(rest) && rest[0] != '{' {
		to, rest = nextEdgeField(rest)
	}
	if len(bytes.Trim(from, `"`)) == 0 || len(bytes.Trim(to, `"`)) == 0 {
		return nil, nil, fmt.Errorf("an edge needs two node ids, got %s", quote(line))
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
			return fmt.Errorf("the attributes %s are cut off: there is no closing brace", quote(text))
		}
		rest = bytes.TrimLeft(text[end+1:], " \t")
	} else {
		var weight []byte
		weight, rest = nextEdgeField(text)
		if _, err := parseNumber(weight); err != nil {
			return fmt.Errorf("weight %s %w", quote(weight), err)
		}
	}
	if !isEdgeEnd(rest) {
		return fmt.Errorf("unexpected %s after two node ids and a weight", quote(rest))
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

// integerID is a node id of any length, in a form that compares by value.
type integerID struct {
	sign   int
	digits string // It has no leading zeros.
}

func newIntegerID(id string) integerID {
	digits := strings.TrimLeft(id, "+-0")
	if id[0] == '-' && digits != "" {
		return integerID{-1, digits}
	}
	return integerID{1, digits}
}

func (a integerID) compare(b integerID) int {
	magnitude := cmp.Or(cmp.Compare(len(a.digits), len(b.digits)), strings.Compare(a.digits, b.digits))
	return cmp.Or(cmp.Compare(a.sign, b.sign), a.sign*magnitude)
}

// orderIntegerNodes sorts the nodes by value if all are integers. Spellings of
// one value, such as 7 and 007, become one node.
func (e *Edges) orderIntegerNodes() {
	ids, order := make([]integerID, len(e.Nodes)), make([]int, len(e.Nodes))
	for i, id := range e.Nodes {
		if !isInteger([]byte(id)) {
			return
		}
		ids[i], order[i] = newIntegerID(id), i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(ids[i].compare(ids[j]), cmp.Compare(i, j)) })

	nodes, movedTo := make([]string, 0, len(order)), make([]int, len(order))
	for k, i := range order {
		if k == 0 || ids[i] != ids[order[k-1]] {
			nodes = append(nodes, e.Nodes[i])
		}
		movedTo[i] = len(nodes) - 1
	}
	e.Nodes = nodes
	for k, pair := range e.Pairs {
		e.Pairs[k] = [2]int{movedTo[pair[0]], movedTo[pair[1]]}
	}
}

// mergePairs drops self-loops and repeats, and sorts the rest.
func (e *Edges) mergePairs() {
	links := e.Pairs[:0]
	for _, pair := range e.Pairs {
		if i, j := pair[0], pair[1]; i != j {
			links = append(links, [2]int{min(i, j), max(i, j)})
		}
	}
	slices.SortFunc(links, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	e.Pairs = slices.Compact(links)
}
