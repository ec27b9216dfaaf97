package dataset

import (
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/internal/testenv"
)

// Each of these is the path 1 – 2 – 3.
var pathGraphs = []string{
	"%%MatrixMarket matrix coordinate pattern symmetric\n% note\n3 3 2\n2 1\n3 2\n",
	"%MatrixMarket matrix coordinate real general\r\n\r\n3 3 5\r\n1 2 -0.5\r\n2 1 2\r\n3 2 1E-02\r\n1 3 0\r\n2 2 7",
	"%%MatrixMarket  MATRIX  Coordinate Integer Skew-Symmetric\r3 3 2\r 2\t1 4\r3 2 4\r",
	"%%MatrixMarket matrix array real general\n3 3\n0\n1\n0\n1\n0\n1\n0\n1\n0\n",
	"%%MatrixMarket matrix array real symmetric\n3 3\n5\n1\n0\n5\n1\n5\n",
	"\xef\xbb\xbf%%MatrixMarket matrix array integer skew-symmetric\n3 3\n1\n0\n1\n",
	"%%MatrixMarket matrix coordinate unsigned-integer symmetric\n%\n3 3 2\n2 1 1\n3 2 255\n",
	"Source,Target,Weight\n1,2,1\n2,3,1\n",
	"\"from\";\"to\"\n\"1\";\"2\"\n\"3\";\"2\"\n",
}

func TestGraphFormsAgree(t *testing.T) {
	want := &Edges{Nodes: []string{"1", "2", "3"}, Pairs: [][2]int{{0, 1}, {1, 2}}}
	for _, text := range pathGraphs {
		if got, err := ReadEdges(strings.NewReader(text), "in"); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
}

var badMatrices = map[string]string{
	"coordinate complex general\n2 2 1\n1 2 1 1\n":                 "in:1: a complex matrix",
	"coordinate real\n":                                            "in:1: the banner must read",
	"coordinate real general\n":                                    "in:1: the file is cut off before",
	"coordinate real general\n2 3 1\n":                             "in:2: the matrix is 2 × 3",
	"coordinate real general\n2 2 2\n1 2 1\n":                      "in:3: the file is cut off after 1 of its 2",
	"coordinate real general\n2 2 1\n1 2\n":                        "in:3: an entry needs",
	"coordinate real general\n2 2 1\n1 2 NaN\n":                    `in:3: value "NaN"`,
	"coordinate pattern general\n2 2 1\n0 1\n":                     `in:3: index "0" is not from 1 to 2`,
	"coordinate pattern general\n2 2 1\n1 2\n2 1\n":                "in:4: there are more than the 1 entries",
	"coordinate pattern general\n2000000000 2000000000 1\n1 2\n":   "in: the graph is not connected",
	"array real general\n2000000000 2000000000\n1\n":               "in:3: the file is cut off",
	"coordinate pattern general\n99999999999 99999999999 1\n1 2\n": "in:2: the number of rows",
}

func TestBadMatrices(t *testing.T) {
	for text, want := range badMatrices {
		if _, err := ReadEdges(strings.NewReader("%%MatrixMarket matrix "+text), "in"); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}

func TestPublicMatrices(t *testing.T) {
	// The counts are SciPy's.
	for name, want := range map[string][2]int{
		"1138_bus.mtx": {1138, 1458}, "bcspwr03.mtx": {118, 179}, "bcspwr10.mtx": {5300, 8271}, "karate.mtx": {34, 78},
	} {
		e, err := LoadEdges(testenv.PublicData(t, "graphs/"+name))
		if err != nil || [2]int{len(e.Nodes), len(e.Pairs)} != want {
			t.Errorf("%s: %v; want %v nodes and links", name, err, want)
		}
	}
	samples, err := filepath.Glob(filepath.Join(testenv.PublicData(t, "formats/mtx"), "*"))
	if err != nil || len(samples) == 0 {
		t.Fatalf("no samples: %v", err)
	}
	for _, path := range samples {
		if _, err := LoadEdges(path); err != nil && !strings.Contains(err.Error(), "square") && !strings.Contains(err.Error(), "complex matrix") {
			t.Error(err)
		}
	}
}

func FuzzMatrixMarket(f *testing.F) {
	for _, text := range pathGraphs {
		_, body, _ := strings.Cut(text, "MatrixMarket")
		f.Add(body)
	}
	for text := range badMatrices {
		f.Add(" matrix " + text)
	}
	f.Fuzz(func(t *testing.T, body string) {
		e, err := ReadEdges(strings.NewReader("%%MatrixMarket"+body), "in")
		if err != nil {
			return
		}
		for _, pair := range e.Pairs {
			if pair[0] < 0 || pair[0] >= pair[1] || pair[1] >= len(e.Nodes) {
				t.Fatalf("pair %v among %d nodes", pair, len(e.Nodes))
			}
		}
	})
}
