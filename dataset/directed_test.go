package dataset_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/dataset"
)

func TestDirectedEdgesKeepTheirDirection(t *testing.T) {
	const ring, market = "1>2 2>3 3>1", "%%MatrixMarket matrix "
	for text, want := range map[string]string{
		"2 3\n3 1\n1 2\n1 2\n2 2\n":                        ring,
		"1 2 {'weight': 3}\n2 3 {}\n3 1 {}\n2 1 {}\n":      "1>2 2>1 2>3 3>1",
		",source,target\n0,1,2\n1,2,3\n2,3,1\n":            ring,
		"to;weight;from\n2;0.5;1\n3;1;2\n1;1;3\n":          ring,
		"head\ttail\n1\t2\n2\t3\n3\t1\n":                   ring,
		"\"V1\" \"V2\"\n\"1\" 1 2\n\"2\" 2 3\n\"3\" 3 1\n": ring,
		"b a\nc b\n":                                                    "b>a c>b",
		"0 1 0\n0 0 1\n1 0 0\n":                                         ring,
		"0.5 0.5 0\n0 0.5 0.5\n0.5 0 0.5\n":                             ring,
		"0 7 0 0\n0 0 3 0\n0 0 0 3\n3 0 0 0\n":                          "1>2 2>3 3>4 4>1",
		",c,a,b\na,0,0,1\nb,1,0,0\nc,0,1,0\n":                           "a>b b>c c>a",
		",a,b,c\na,,,\nb,1,,\nc,1,1,\n":                                 "b>a c>a c>b",
		market + "coordinate pattern general\n3 3 3\n1 2\n2 3\n3 1\n":   ring,
		market + "array real general\n3 3\n0\n0\n1\n1\n0\n0\n0\n1\n0\n": ring,
		market + "coordinate real symmetric\n3 3 2\n2 1 1\n3 2 1\n":     "1>2 2>1 2>3 3>2",
		market + "coordinate real skew-symmetric\n2 2 1\n2 1 -1\n":      "1>2 2>1",
	} {
		edges, err := dataset.ReadDirectedEdges(strings.NewReader(text), "g")
		if err != nil {
			t.Errorf("%q: %v", text, err)
			continue
		}
		var links []string
		for _, pair := range edges.Pairs {
			links = append(links, edges.Nodes[pair[0]]+">"+edges.Nodes[pair[1]])
		}
		if slices.Sort(links); strings.Join(links, " ") != want {
			t.Errorf("%q gives %v, want %s", text, links, want)
		}
	}
}

func TestNumberedNamesOfAnAsymmetricTableAreNoEntries(t *testing.T) {
	_, err := dataset.ReadDirectedEdges(strings.NewReader("0 1 2 3\n1 0 1 0\n2 0 0 1\n3 1 0 0\n"), "g")
	if err == nil || !strings.Contains(err.Error(), "may be names or entries") {
		t.Errorf("got %v", err)
	}
}
