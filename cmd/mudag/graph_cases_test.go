package main

import (
	"math"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/internal/testenv"
)

func TestPublicGraphCases(t *testing.T) {
	for name, want := range map[string][2]int{
		"edges-pandas-index.csv": {4, 5}, "edges-site-n.csv": {4, 3}, "adjacency-3x3.csv": {3, 3},
		"edges-names-with-spaces.csv": {3, 2}, "edges-gephi.csv": {3, 2}, "edges-header-v1v2.csv": {3, 2},
	} {
		if r := graphJSON(t, testenv.PublicData(t, "../inputs/"+name)); [2]int{r.Agents, r.Edges} != want {
			t.Errorf("%s has %d agents and %d edges, want %v", name, r.Agents, r.Edges, want)
		}
	}
	mudag(t, "graph", testenv.PublicData(t, "../inputs/edges-split.txt")).wantError(t, 1, `from node "101" to node "205"`)
}

func TestGraphFilesThatLookAlike(t *testing.T) {
	for text, want := range map[string][2]int{
		"hub,Site 1\nhub,Site 2\nhub,Site 3\n":        {4, 3},
		"hub,Version 1.5\nhub,Version 2.5\n":          {3, 2},
		"0,1,1\n1,0,1\n1,1,0\n":                       {3, 3},
		".5 .25 .25\n.25 .75 0\n.25 0 .75\n":          {3, 2},
		"0,1,2\n0,1,1\n1,0,0\n1,0,0\n":                {3, 2},
		"0 1 1\n1 2 1\n2 3 1\n":                       {4, 3},
		"source,target,weight\n0,1,1\n1,0,1\n1,1,0\n": {2, 1},
	} {
		if r := graphJSON(t, writeFile(t, "graph", text)); [2]int{r.Agents, r.Edges} != want {
			t.Errorf("%q has %d agents and %d edges, want %v", text, r.Agents, r.Edges, want)
		}
	}
}

func TestGraphMessagesUseTheFilesNames(t *testing.T) {
	mudag(t, "graph", writeFile(t, "graph", "here,there\nOslo,Bern\nBern,Rome\n")).wantError(t, 1, `to node "Oslo"`, `if "here" and "there" are a header`)
	wantParts(t, mudag(t, "graph", writeFile(t, "graph", "Oslo,Bern\nBern,OSLO\n")).wantCode(t, 0).stderr, `warning: `, `"Oslo" and "OSLO"`)
}

func TestOwnersMatchNodesByValue(t *testing.T) {
	data := writeFile(t, "rows.csv", "site,x,y\n01,1,1\n01,-1,0\n2,2,0\n2,-2,1\n")
	for _, edges := range []string{"1 2\n2 3\n", "1 002\n002 hub\n"} {
		if r := solveJSON(t, exit.OK, data, "--agent-column", "site", "--graph", writeFile(t, "graph", edges)); r.Agents != 3 {
			t.Errorf("%q gives %d agents", edges, r.Agents)
		}
	}
	mudag(t, "solve", data, "--agent-column", "site", "--graph", writeFile(t, "graph", "10 2\n")).wantError(t, 1, `owner "01"`)
}

func TestRingOfAMillion(t *testing.T) {
	want := math.Pow(math.Sin(math.Pi/1e6), 2)
	for _, weights := range []string{"laplacian", "metropolis"} {
		r := graphJSON(t, "ring", "--agents", "1000000", "--weights", weights)
		if math.Abs(float64(r.Gap)/want-1) > 1e-12 {
			t.Errorf("the gap with %s weights is %v, want %v", weights, r.Gap, want)
		}
		if rounds := r.RoundsPerMix[algo.Mudag][gossip.Plain]; float64(rounds) < min(0.1/want, math.MaxInt/4) {
			t.Errorf("%d plain rounds are too few", rounds)
		}
	}
	mudag(t, "graph", "grid", "--agents", "1000000", "--weights", "metropolis").wantError(t, 1, "bounded time")
}
