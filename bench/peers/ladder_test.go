package main

import (
	"fmt"
	"math"
	"testing"
)

// A scriptedFit's answer is its objective.
type scriptedFit struct{ seconds, objective float64 }

func (scriptedFit) reset() error               { return nil }
func (f scriptedFit) run(int) (float64, error) { return f.seconds, nil }
func (f scriptedFit) answer() ([]float64, error) {
	return []float64{f.objective, 0, 0, 0}, nil
}

func TestFitRace(t *testing.T) {
	var all []*contender
	add := func(s side, seconds float64, objectives ...float64) {
		for rung, objective := range objectives {
			all = append(all, &contender{side: s, variant: fmt.Sprint("0;solver;", rung), runner: scriptedFit{seconds, objective}})
		}
	}
	add(mudag, 1, 1e-6, 1e-6)
	add("glum", 2, 1, 1e-2, 1e-7, 1e-9, 1e-10, 0)
	add("glmnet", 100, 1, 1, 0)
	c := &fitCell{ladders: laddersOf(all, 0), objective: func(x []float64) float64 { return x[0] }}
	if err := c.race(0); err != nil {
		t.Fatal(err)
	}
	if best := c.best(fitPeers...); c.optimum != 0 || best.side != "glum" || best.at != 3 {
		t.Errorf("optimum %g, with %s at rung %d; want 0, with glum at 3", c.optimum, best.side, best.at)
	}
	if got := c.speedup(c.of(mudag)[0]); !math.IsNaN(got) {
		t.Errorf("an inaccurate answer has a speed-up of %g", got)
	}
	if at := c.of("glmnet")[0].at; at != 0 {
		t.Errorf("a hopeless peer went on to rung %d", at)
	}
}
