package figure

import (
	"strings"
	"testing"
)

func TestSweepsShareARowsScaleAndLegend(t *testing.T) {
	few := Sweep{Title: "few", Setting: "failure", Values: []float64{0, 0.25}, Series: []Series{{"mudag", []float64{20, 50}}}}
	many := Sweep{Title: "many", Setting: "bits", IsLog: true, Values: []float64{2, 64}, Series: []Series{{"mudag", []float64{5000, 300}}}}
	var svg strings.Builder
	if err := WriteSweeps(&svg, "svg", []Sweep{few, many}); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]int{"1e1": 2, "1e4": 2, "1e5": 0, "mudag": 1, "0.25": 1, "64": 1, "few": 1, "bits": 1} {
		if got := strings.Count(svg.String(), ">"+text+"<"); got != want {
			t.Errorf("%q is drawn %d times, want %d", text, got, want)
		}
	}
}
