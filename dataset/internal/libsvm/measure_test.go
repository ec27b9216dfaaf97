package libsvm

import (
	"testing"

	"github.com/mudag-go/mudag/dataset/internal/rowset"
)

func TestMeasureIsExactForOrdinaryText(t *testing.T) {
	for text, want := range map[string]rowset.Size{
		"1 1:0 2:0.5 3:0.000 4:0.001 5:10\n2 1:0e+00 2:3 7:0\n": {Rows: 2, Entries: 4},
		"# a:b\n1 qid:0 1:1 2:0 # 3:1\n\n2 qid:4 5:0.1\n":       {Rows: 2, Entries: 2},
		"\n\n\n1 1:1\n": {Rows: 1, Entries: 1},
	} {
		if got := measure([]byte(text)); got != want {
			t.Errorf("%q measures %v, want %v", text, got, want)
		}
	}
}
