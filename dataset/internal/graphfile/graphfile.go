// Package graphfile reads edge lists, adjacency tables and Matrix Market matrices.
package graphfile

import (
	"slices"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/textio"
)

// Graph has the fields of dataset.Edges.
type Graph struct {
	Nodes []string
	Pairs [][2]int
}

// Read reads any of the formats, which it tells from the content.
func Read(in *textio.Input, isDirected bool) (*Graph, error) {
	g, err := readAsWritten(in)
	if err == nil {
		g.mergePairs(isDirected)
	}
	return g, err
}

// readAsWritten gives each pair its sender first, and may repeat it.
func readAsWritten(in *textio.Input) (*Graph, error) {
	if IsMatrixMarket(in) {
		return readMatrixMarket(in.Text)
	}
	s, err := readSheet(in.Text)
	if err != nil {
		return nil, err
	}
	if g, err := s.adjacency(); g != nil || err != nil {
		return g, err
	}
	return s.edgeList()
}

func (e *Graph) link(i, j int) (err error) {
	const pairSize = 16
	if e.Pairs, err = grown(e.Pairs, 1, pairSize); err == nil {
		e.Pairs = append(e.Pairs, [2]int{i, j})
	}
	return err
}

// orderIfIntegers gives the nodes these names, sorted by value, if all are integers.
func (e *Graph) orderIfIntegers(names []string) {
	nodes, movedTo, ok := decimal.OrderIntegers(names)
	if !ok {
		return
	}
	e.Nodes = nodes
	for k, pair := range e.Pairs {
		e.Pairs[k] = [2]int{movedTo[pair[0]], movedTo[pair[1]]}
	}
}

// mergePairs drops self-loops and repeats, and sorts the rest.
func (e *Graph) mergePairs(isDirected bool) {
	links := e.Pairs[:0]
	for _, pair := range e.Pairs {
		if !isDirected {
			pair = [2]int{min(pair[0], pair[1]), max(pair[0], pair[1])}
		}
		if pair[0] != pair[1] {
			links = append(links, pair)
		}
	}
	slices.SortFunc(links, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	e.Pairs = slices.Compact(links)
}
