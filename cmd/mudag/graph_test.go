package main

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/internal/testenv"
)

func graphJSON(t *testing.T, args ...string) report.Graph {
	t.Helper()
	return decode[report.Graph](t, mudag(t, append([]string{"graph", "--json"}, args...)...).wantCode(t, 0).stdout)
}

func TestGraphsWithKnownSpectra(t *testing.T) {
	for _, c := range []struct {
		args          []string
		agents, edges int
		degree        report.Degrees
		gap           float64
	}{
		{[]string{"ring"}, 100, 100, report.Degrees{Min: 2, Mean: 2, Max: 2}, (1 - math.Cos(2*math.Pi/100)) / 2},
		{[]string{"star", "--agents", "10"}, 10, 9, report.Degrees{Min: 1, Mean: 1.8, Max: 9}, 0.1},
		{[]string{"grid:2x2"}, 4, 4, report.Degrees{Min: 2, Mean: 2, Max: 2}, 0.5},
		{[]string{"complete", "--agents=5"}, 5, 10, report.Degrees{Min: 4, Mean: 4, Max: 4}, 1},
		{[]string{"ring", "--agents=1"}, 1, 0, report.Degrees{}, 1},
		{[]string{writeFile(t, "path.edges", "a b\nb c\n")}, 3, 2, report.Degrees{Min: 1, Mean: 4.0 / 3, Max: 2}, 1.0 / 3},
	} {
		r := graphJSON(t, c.args...)
		if r.Agents != c.agents || r.Edges != c.edges || r.Degree != c.degree ||
			math.Abs(float64(r.Gap)-c.gap) > 1e-9 || math.Abs(float64(r.Lambda2)-(1-c.gap)) > 1e-9 {
			t.Errorf("got %+v, want %+v", r, c)
		}
	}
}

func TestGraphIsTheOneThatSolveUses(t *testing.T) {
	flags := []string{"--agents", "20", "--seed", "7", "--weights", "metropolis"}
	got := graphJSON(t, append(flags, "random")...)
	solved := solveJSON(t, 0, append(flags, dataFile(t, 400))...)
	if got.Edges != solved.Edges || got.Gap != solved.Gap {
		t.Errorf("graph has %d edges and gap %v, and solve %d and %v", got.Edges, got.Gap, solved.Edges, solved.Gap)
	}
}

func TestGraphRoundsFollowGapAndMixer(t *testing.T) {
	complete, ring := graphJSON(t, "complete"), graphJSON(t, "ring")
	between := graphJSON(t, testenv.Testdata(t, "gap-0.05.edges"))
	for _, method := range report.GossipMethods {
		for _, mixer := range report.Mixers {
			few, some, many := complete.RoundsPerMix[method][mixer], between.RoundsPerMix[method][mixer], ring.RoundsPerMix[method][mixer]
			if few != 1 || some <= few || many <= some {
				t.Errorf("%s with %s takes %d, %d and %d rounds as the gap narrows", method, mixer, few, some, many)
			}
		}
		if k := ring.RoundsPerMix[method]; k[gossip.Fitted] > k[gossip.Chebyshev] || k[gossip.Chebyshev] >= k[gossip.Plain] {
			t.Errorf("%s on a ring takes %v", method, k)
		}
	}
}

func TestPlainGraphReport(t *testing.T) {
	k := graphJSON(t, "star", "--agents", "10").RoundsPerMix[algo.ProxMudag]
	text := mudag(t, "graph", "star", "--agents", "10").wantCode(t, 0).stdout
	wantParts(t, strings.Join(strings.Fields(text), " "),
		"10 agents, 9 edges", "least 1, mean 1.8, greatest 9", "0.1 (λ₂ = 0.9)", "like data", "fitted chebyshev fastmix plain",
		fmt.Sprint("proxmudag ", k[gossip.Fitted], k[gossip.Chebyshev], k[gossip.FastMix], k[gossip.Plain]))
}

func TestGraphErrors(t *testing.T) {
	mudag(t, "graph").wantError(t, 2, "1 arg")
	mudag(t, "graph", "").wantError(t, 2, "empty")
	mudag(t, "graph", "rign").wantError(t, 2, "neither a file", "ring")
	mudag(t, "graph", "ring", "--agents", "0").wantError(t, 2, "--agents is 0")
	mudag(t, "graph", "ring", "--weights", "even").wantError(t, 2, `"even"`)
	mudag(t, "graph", "grid:2x3", "--agents", "5").wantError(t, 2, "6 nodes")
	mudag(t, "graph", filepath.Join(t.TempDir(), "missing")).wantError(t, 1, "missing")
	mudag(t, "graph", writeFile(t, "pair.edges", "0 1\n"), "--agents", "3").wantError(t, 1, "2 nodes")
	mudag(t, "graph", writeFile(t, "two.edges", "0 1\n2 3\n"), "--json").wantError(t, 1, "two.edges", "not connected")
}
