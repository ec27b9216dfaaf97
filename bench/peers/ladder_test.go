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
	c := &fitCell{
		peers: []side{glum, glmnet}, optima: []float64{math.Inf(1)}, accuracy: fitAccuracy,
		ladders: laddersOf(all, 0), objectives: func(x []float64) []float64 { return x[:1] },
	}
	if err := c.race(0); err != nil {
		t.Fatal(err)
	}
	if best := c.best(c.peers...); c.optima[0] != 0 || best.side != "glum" || best.at != 3 {
		t.Errorf("optimum %g, with %s at rung %d; want 0, with glum at 3", c.optima[0], best.side, best.at)
	}
	if got := c.speedup(c.of(mudag)[0]); !math.IsNaN(got) {
		t.Errorf("an inaccurate answer has a speed-up of %g", got)
	}
	if at := c.of("glmnet")[0].at; at != 0 {
		t.Errorf("a hopeless peer went on to rung %d", at)
	}
}

func TestAPathIsAsAccurateAsItsWorstPoint(t *testing.T) {
	c := &fitCell{optima: []float64{1, 2}, accuracy: 0.1}
	if !c.accurate(&attempt{objectives: []float64{1.05, 2.05}}) {
		t.Error("two close points are refused")
	}
	for _, objectives := range [][]float64{{1, 2.15}, {math.NaN(), 2}, {1, math.NaN()}, nil} {
		if c.accurate(&attempt{objectives: objectives}) {
			t.Errorf("%v passes for %v", objectives, c.optima)
		}
	}
}
