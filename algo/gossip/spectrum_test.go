package gossip

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestClosedFormsMatchTheSearch(t *testing.T) {
	for agents := 2; agents <= 70; agents++ {
		specs := []string{"ring", "path", "star", "complete", "exponential"}
		for rows := 1; rows <= agents; rows++ {
			if agents%rows == 0 {
				specs = append(specs, fmt.Sprintf("grid:%dx%d", rows, agents/rows), fmt.Sprintf("torus:%dx%d", rows, agents/rows))
			}
		}
		for _, spec := range specs {
			g, err := Generate(spec, agents, 0)
			if err != nil {
				t.Fatal(err)
			}
			want, err := laplacian{graph: g}.search(spectrumBudget)
			if got := g.closedForm(); err != nil || !(math.Abs(got.second/want.second-1) < 1e-9 && math.Abs(got.largest/want.largest-1) < 1e-9) {
				t.Errorf("%s of %d: got %v, want %v, %v", spec, agents, got, want, err)
			}
		}
	}
}

func TestSearchIsBounded(t *testing.T) {
	// The path is refused by its depth, and the grid once the products run out.
	for spec, agents := range map[string]int{"path": 5000, "grid:5x290": 1450} {
		g, err := Generate(spec, agents, 0)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := (laplacian{graph: g}).search(0); err == nil || !strings.Contains(err.Error(), "bounded time") {
			t.Errorf("%s gives %v, %v", spec, got, err)
		}
	}
}
