package dataset

import (
	"io"
	"os"

	"github.com/mudag-go/mudag/dataset/internal/graphfile"
	"github.com/mudag-go/mudag/dataset/internal/textio"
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
func ReadEdges(r io.Reader, name string) (*Edges, error) {
	in, err := textio.Open(r, nil)
	if err != nil {
		return nil, textio.InFile(name, err)
	}
	defer in.Close()
	edges, err := graphfile.Read(in)
	if err != nil {
		return nil, textio.InFile(name, err)
	}
	return (*Edges)(edges), nil
}
