package dataset

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/internal/testenv"
)

var soundEdgeLists = []struct {
	name, text, nodes string
	pairs             [][2]int
}{
	{"from 0", "0 1\n1 2\n", "0 1 2", [][2]int{{0, 1}, {1, 2}}},
	{"by value with gaps", "10 9\n100 1\n", "1 9 10 100", [][2]int{{0, 3}, {1, 2}}},
	{"signed and huge", "99999999999999999999 -2\n-10 +3\n", "-10 -2 +3 99999999999999999999", [][2]int{{0, 2}, {1, 3}}},
	{"padded", "07 1\n7 2\n7 007\n", "1 2 07", [][2]int{{0, 2}, {1, 2}}},
	{"names", "BZh9 2\n1 BZh9\n", "BZh9 2 1", [][2]int{{0, 1}, {0, 2}}},
	{"repeats", "1 2\n2 1\n1 2\n", "1 2", [][2]int{{0, 1}}},
	{"self-loop", "1 3\n2 2\n", "1 2 3", [][2]int{{0, 2}}},
	{"comments", "% a\n # b\n\nc# d # e\n", "c# d", [][2]int{{0, 1}}},
	{"separators", "\ufeff1,2\r\n 2\t3 \r\n3 , 4", "1 2 3 4", [][2]int{{0, 1}, {1, 2}, {2, 3}}},
	{"weights", "1 2 0.5\n2,3,-1E-02\n3 4 0 % c\n", "1 2 3 4", [][2]int{{0, 1}, {1, 2}, {2, 3}}},
	{"networkx", "a b {}\nb c {'weight': 3, 'color': '#fff'} # c\n", "a b c", [][2]int{{0, 1}, {1, 2}}},
}

var faultyEdgeLists = []struct{ text, want string }{
	{"", "in: the file is empty"},
	{"# 1 2\n", "in: the file is empty but for comments"},
	{"1 2\n\n3", `in:3: an edge needs two node ids, got "3"`},
	{"1 # 2\n", "in:1: an edge needs two node ids"},
	{"1,,2\n", "in:1: an edge needs two node ids"},
	{"1 {}\n", "in:1: an edge needs two node ids"},
	{"1 2 heavy\n", `in:1: weight "heavy" is not a number`},
	{"1 2 nan\n", `in:1: weight "nan" is not finite`},
	{"1 2 3 4\n", `in:1: unexpected "4"`},
	{"1 2 {} 4\n", `in:1: unexpected "4"`},
	{"1 2 {'weight':", `in:1: the attributes "{'weight':" are cut off`},
	{"1 2\r2 3\r4\r", "in:3: an edge needs two node ids"},
}

func TestReadEdges(t *testing.T) {
	for _, c := range soundEdgeLists {
		t.Run(c.name, func(t *testing.T) {
			for _, content := range [][]byte{[]byte(c.text), compress(t, "gzip", c.text)} {
				got, err := ReadEdges(bytes.NewReader(content), "in")
				if err != nil {
					t.Fatal(err)
				}
				if !slices.Equal(got.Nodes, strings.Fields(c.nodes)) || !slices.Equal(got.Pairs, c.pairs) {
					t.Errorf("got %v, want [%s] %v", *got, c.nodes, c.pairs)
				}
			}
		})
	}
}

func TestEdgeFaultsAreNamed(t *testing.T) {
	for _, c := range faultyEdgeLists {
		_, err := ReadEdges(strings.NewReader(c.text), "in")
		checkError(t, err, c.want)
	}
	long := strings.Repeat("1 2\n", 50_000)
	_, err := ReadEdges(strings.NewReader(long+"3\n"), "in")
	checkError(t, err, "in:50001: an edge needs two node ids")
	packed := compress(t, "gzip", long)
	_, err = ReadEdges(bytes.NewReader(packed[:len(packed)-1]), "in")
	checkError(t, err, "in:50001: the gzip archive is cut off")
}

func TestPublicGraphs(t *testing.T) {
	for name, want := range map[string][2]int{
		"karate.edgelist":         {34, 78},
		"inf-power.edges":         {4941, 6594},
		"as20graph.txt":           {6474, 12572},
		"hartford_drug.edgelist":  {212, 284},
		"nx_weight_dict.edgelist": {9, 15},
	} {
		t.Run(name, func(t *testing.T) {
			edges, err := LoadEdges(testenv.PublicData(t, "graphs/"+name))
			if err != nil {
				t.Fatal(err)
			}
			if got := [2]int{len(edges.Nodes), len(edges.Pairs)}; got != want {
				t.Errorf("got %v nodes and links, want %v", got, want)
			}
		})
	}
}

func FuzzReadEdges(f *testing.F) {
	for _, c := range soundEdgeLists {
		f.Add(c.text)
	}
	for _, c := range faultyEdgeLists {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		edges, err := ReadEdges(strings.NewReader(text), "in")
		if err != nil {
			checkError(t, err, "in:")
			return
		}
		distinct := slices.Compact(slices.Sorted(slices.Values(edges.Nodes)))
		if len(distinct) == 0 || len(distinct) != len(edges.Nodes) || distinct[0] == "" {
			t.Fatalf("the nodes %q are not distinct names", edges.Nodes)
		}
		previous := [2]int{0, 0}
		for _, pair := range edges.Pairs {
			if pair[0] >= pair[1] || pair[1] >= len(edges.Nodes) || slices.Compare(previous[:], pair[:]) >= 0 {
				t.Fatalf("pair %v follows %v among %d nodes", pair, previous, len(edges.Nodes))
			}
			previous = pair
		}
	})
}
