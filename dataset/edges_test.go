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
	{"in pieces", "a b\nc d\n", "a b c d", [][2]int{{0, 1}, {2, 3}}},
	{"numbered names in pieces", "n1,n2\nn3,n4\n", "n1 n2 n3 n4", [][2]int{{0, 1}, {2, 3}}},
	{"nodes named like a header", "V1,V2\nV2,x\n", "V1 V2 x", [][2]int{{0, 1}, {1, 2}}},
	{"a flow network", "source target\nsource a\na target\n", "source target a", [][2]int{{0, 1}, {0, 2}, {1, 2}}},
	{"two by two", "0 1\n1 2\n", "0 1 2", [][2]int{{0, 1}, {1, 2}}},
	{"three by three", "1 2 3\n2 3 1\n3 1 2\n", "1 2 3", [][2]int{{0, 1}, {0, 2}, {1, 2}}},
	{"pipes in names", "a|1 b|2\nb|2 c|3\n", "a|1 b|2 c|3", [][2]int{{0, 1}, {1, 2}}},
	{"a thousand", "1;2\n2;1.000\n", "1 2 1.000", [][2]int{{0, 1}, {1, 2}}},
	{"Namibia", "NA,ZA\nZA,BW\n", "NA ZA BW", [][2]int{{0, 1}, {1, 2}}},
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
	{"source,target\n", "in:1: the file has a header but no edges"},
	{"from to\n1 2 3\n2 3 4\n", "in:1: the header is one name short"},
	{"year,a,b\n2020,1,2\n2021,2,3\n", "in:1: it is unclear which two of the 3 columns"},
	{"V1,V2,V3,V4\n0,1,0,1\n1,0,1,0\n", "in:1: it is unclear which two of the 4 columns"},
	{",x,y,z\na,0,1,1\nb,1,0,1\nc,1,1,0\n", "in:1: it is unclear which two"},
	{",a,b,c\na,0,1,1\nb,1,0,NA\nc,1,1,0\n", `in:3: the adjacency table's entry "NA"`},
	{"0,1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n", "in:1: the first row and column may be names or entries"},
	{"1 2 1 900\n2 3 1 901\n3 4 1 902\n4 1 1 903\n", `in:1: unexpected "900"`},
	{"from,to\n1,2\n2,NA\n", `in:3: the node "NA" marks a missing value`},
	{"1,2\n#N/A,2\n", `in:2: the node "#N/A" marks a missing value`},
	{"from,to\nOslo,Bern\nBern,Washington, DC\n", `in:3: weight "DC" is not a number; quote a name`},
	{"a b heavy\nb c 1\n", `in:1: weight "heavy"`},
	{"a,b\n\"b,c\n", "in:2: a quote is opened"},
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

// spellingsOfOnePath holds a path of four nodes, under their names.
var spellingsOfOnePath = map[string][]string{
	"1|2|3|4": {
		",source,target\n0,1,2\n1,2,3\n2,3,4\n",
		",0,1\n0,1,2\n1,2,3\n2,3,4\n",
		"\tu\tv\tweight\n0\t1\t2\t1\n1\t2\t3\t\n2\t3\t4\tNA\n",
		"Unnamed: 0,a,b\n0,1,2\n5,2,3\n2,3,4\n",
		"\"from\" \"to\"\n\"1\" 3 4\n\"2\" 2 3\n\"3\" 1 2\n",
		"\"\",\"V1\",\"V2\"\n\"1\",1,2\n\"2\",2,3\n\"3\",3,4\n",
		"Id,Source,Target,Type,Label\n7,1,2,Undirected,\"two\nlines\"\n8,2,3,Undirected,{x} y\n9,3,4,Undirected,#f00\n",
		"kind,p,q\nroad,1,2\nroad,2,3\nrail,3,4\n",
		"# id,from,to\n7,1,2\n8,2,3\n9,3,4\n",
		"source target\n1 2 0.5\n2 3 1\n3 4 1\n",
		"sep=;\rfrom;to;weight\r1;2;0,5\r;;\r2;3;1,0D+00\r3;4;2\r",
		"Links of the network;;\n\nu;v;\n1;2;\n2;3;\n3;4;\n",
		"Edge list\nsource target\n1 2\n2 3\n3 4\n",
		"All links as of May\n1 2\n2 3\n3 4\n",
		"from,to\n1,2\nfrom,to\n2,3\n3,4\n",
		"1,2.0\n2,3.0\n3,4.0\n",
		"1.0E+00,2\n2.0E+00,3\n3.0E+00,4\n",
		"from,to\n\"1\",\"2\",0.5\n\"2\",\"3\"\t1\n\"3\",\"4\",2\n",
		"1,\t2\t0.5\n2,\t3\t1\n3,\t4\t2\n",
		"from;to\tweight\n1;2\t5\n2;3\t1\n3;4\t2\n",
		"1|2\n2|3\n3|4\n",
		"1,2 5\n2;3,1\n3 4\t7\n",
		"\t1\t\t2\n\t2\t\t3\n\t3\t\t4\n",
		"0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0\n",
		"0,2.5,0,0\n0,0,1,0\n0,0,0,1.0D+00\n0,0,0,0\n",
		",4,3,2,1\n1,0,0,1,0\n2,0,1,0,1\n3,1,0,1,0\n4,0,1,0,0\n",
		"\"V1\" \"V2\" \"V3\" \"V4\"\n\"1\" 0 1 0 0\n\"2\" 1 0 1 0\n\"3\" 0 1 0 1\n\"4\" 0 0 1 0\n",
		"%%MatrixMarket matrix coordinate real general\n4 4 3\n1 2 1.0D+00\n2 3 -1D-3\n3 4 .5d0\n",
	},
	"a|b|c|d": {
		"V1,V2\na,b\nb,c\nc,d\n",
		"target,source\nb,a\nc,b\nd,c\n",
		"site_a\tsite_b\na\tb\nb\tc\nc\td\n",
		"FromNode ToNode\na b\nb c\nc d\n",
		"p,q,year\na,b,2001\nb,c,2002\nc,d,2003\n",
		"p q\n1 a b\n2 b c\n3 c d\n",
		"0,a,b\n1,b,c\n2,c,d\n",
		"a,b 1\nb,c 2\nc,d 3\n",
		"a,\tb\nb,\tc\nc,\td\n",
		"a,b,{'w': 1, 'x': 2}\nb,c,{}\nc,d # note, more\n",
		"a,b,c,d\n0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n",
		"a,0,1,0,0\nb,1,0,1,0\nc,0,1,0,1\nd,0,0,1,0\n",
		"A title\nnode,a,b,c,d\na,,TRUE,,\nb,,,True,\nc,,,FALSE,1\nd,,,,\n",
	},
	"hub|Site 1|Site #2|Zürich": {
		"hub,Site 1\nSite 1,Site #2\nSite #2,Z\xfcrich\n",
		"hub,Site 1\nSite\u00a01,Site #2\nＳite #2,Zürich\nZu\u0308rich,Site #2\n",
		"hub\tSite 1\nSite 1\tSite #2\nSite #2\tZürich\n",
		"hub \"Site 1\"\n\"Site 1\" \"Site #2\"\n\"Site #2\" Zürich\n",
	},
	`Leeds, UK|St "Mary"|x;y|z`: {"\"Leeds, UK\",\"St \"\"Mary\"\"\"\n\"St \"\"Mary\"\"\",\"x;y\"\n\"x;y\",z\n"},
}

func TestSpellingsGiveOneGraph(t *testing.T) {
	for nodes, texts := range spellingsOfOnePath {
		for _, text := range texts {
			got, err := ReadEdges(strings.NewReader(text), "in")
			if err != nil || strings.Join(got.Nodes, "|") != nodes || !slices.Equal(got.Pairs, [][2]int{{0, 1}, {1, 2}, {2, 3}}) {
				t.Errorf("%q gives %v, %v", text, got, err)
			}
		}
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
	_, err = ReadEdges(strings.NewReader("1 2\n"+strings.Repeat("1,", 3<<20)), "in")
	checkError(t, err, "in:2: the line is longer than the limit of 4 MiB")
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
	for _, texts := range spellingsOfOnePath {
		for _, text := range texts {
			f.Add(text)
		}
	}
	for _, text := range pathGraphs {
		f.Add(text)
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
