package dataset

import (
	"io"
	"os"

	"github.com/mudag-go/mudag/dataset/internal/graphfile"
	"github.com/mudag-go/mudag/dataset/internal/textio"
)

// Edges is a graph without weights. It need not be connected.
type Edges struct {
	// Nodes holds the ids as the file first spells them: by rising value if all
	// are integers, else in order of first appearance.
	Nodes []string
	// Pairs holds each link once, as indices into Nodes. The smaller index comes
	// first, or in a directed graph the sender, and the pairs are sorted.
	Pairs [][2]int
}

// LoadEdges reads the graph file at path. See [ReadEdges] for the format.
func LoadEdges(path string) (*Edges, error) { return loadEdges(path, false) }

// LoadDirectedEdges reads the graph file at path, as [ReadDirectedEdges] does.
func LoadDirectedEdges(path string) (*Edges, error) { return loadEdges(path, true) }

func loadEdges(path string, isDirected bool) (*Edges, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // Nothing was written.
	return readEdges(file, path, isDirected)
}

// ReadEdges reads a graph from r, which errors call name. In an edge list a line holds
// two node ids, and then perhaps a weight or a networkx dictionary such as {'weight': 3}.
// Either is ignored: a pair that is listed is linked. Delimiters and quotes are those of
// a table, and a field that starts with # or % begins a comment.
//
// An edge may be given more than once, in either direction. A self-loop adds its
// node but no link. Under a header such as ",source,target" there may be an index and
// other columns. A square table of numbers, with or without names, is an adjacency matrix.
//
// Text with a Matrix Market banner is read as a square adjacency matrix, whose
// nodes are "1", "2", …: a non-zero entry links its row and its column.
func ReadEdges(r io.Reader, name string) (*Edges, error) { return readEdges(r, name, false) }

// ReadDirectedEdges reads the formats of [ReadEdges], and keeps each link's direction. In an edge
// list the first node sends to the second, unless a header such as "to,from" says otherwise. In a
// matrix the row sends to the column, and a symmetric Matrix Market file has every link both ways.
func ReadDirectedEdges(r io.Reader, name string) (*Edges, error) { return readEdges(r, name, true) }

func readEdges(r io.Reader, name string, isDirected bool) (*Edges, error) {
	in, err := textio.Open(r, 1, nil)
	if err != nil {
		return nil, textio.InFile(name, err)
	}
	defer in.Close()
	edges, err := graphfile.Read(in, isDirected)
	if err != nil {
		return nil, textio.InFile(name, err)
	}
	return (*Edges)(edges), nil
}
