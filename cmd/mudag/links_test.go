package main

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
)

var badLinks = [][]string{
	{"--link-failure", "0.3"}, {"--bits", "6"}, {"--directed"},
	{"--link-failure", "0.2", "--bits", "8"}, {"--directed", "--bits", "8"},
}

func onARing(t *testing.T) []string {
	return []string{dataFile(t, 240), "--graph", "ring", "--agents", "6", "--l2", "0.01", "--intercept"}
}

func TestBadLinksReachTheCleanOptimum(t *testing.T) {
	problem := onARing(t)
	for _, l1 := range []string{"0", "0.02"} {
		clean := solveJSON(t, 0, append(problem, "--l1", l1)...)
		if clean.Links != (report.Links{Bits: 64}) || clean.BytesSent != 8*clean.FloatsSent {
			t.Errorf("clean links give %+v", clean)
		}
		for _, fault := range badLinks {
			r := solveJSON(t, 0, slices.Concat(problem, fault, []string{"--l1", l1})...)
			if math.Abs(float64(r.Objective-clean.Objective)) > float64(r.Tolerance) || !r.Certified || r.Averages > 0 || r.ExactSteps > 0 {
				t.Errorf("%v: got %+v, want the objective %v", fault, r, clean.Objective)
			}
			isNarrow := slices.Contains(fault, "--bits")
			if r.Directed != slices.Contains(fault, "--directed") || (r.LinkFailure > 0) != slices.Contains(fault, "--link-failure") || (r.Bits < 64) != isNarrow {
				t.Errorf("%v is reported as %+v", fault, r.Links)
			}
			if (r.BytesSent < 2*r.FloatsSent) != isNarrow || r.Setup.BytesSent != 8*r.Setup.FloatsSent || r.Stopping.BytesSent != 8*r.Stopping.FloatsSent {
				t.Errorf("%v: the bytes are amiss in %+v", fault, r)
			}
		}
	}
}

func TestSeedDecidesWhichLinksFail(t *testing.T) {
	problem := append(onARing(t), "--link-failure", "0.3")
	one, other := solveJSON(t, 0, append(problem, "--threads", "1")...), solveJSON(t, 0, append(problem, "--seed", "2")...)
	if again := solveJSON(t, 0, append(problem, "--threads", "3")...); !slices.Equal(again.X, one.X) || slices.Equal(other.X, one.X) {
		t.Errorf("got %v, then %v, and with another seed %v", one.X, again.X, other.X)
	}
}

func TestBadLinksResume(t *testing.T) {
	clean := onARing(t)
	for _, fault := range badLinks {
		problem, saved := slices.Concat(clean, fault), filepath.Join(t.TempDir(), "run.ckpt")
		solveJSON(t, 3, append(problem, "--max-steps", "7", "--checkpoint", saved)...)
		got, want := solveJSON(t, 0, append(problem, "--resume", saved)...), solveJSON(t, 0, problem...)
		if !slices.Equal(got.X, want.X) || got.Steps != want.Steps || got.BytesSent != want.BytesSent {
			t.Errorf("%v: got\n%+v\nwant\n%+v", fault, got, want)
		}
		mudag(t, slices.Concat([]string{"solve", "--resume", saved}, clean)...).wantError(t, 1, "graph")
	}
}

func TestReportOwnsUpToExactSums(t *testing.T) {
	solve := append([]string{"solve", "--summary"}, onARing(t)...)
	wantParts(t, mudag(t, append(solve, "--link-failure", "0.25", "--bits", "8", "--mixer", "damped")...).wantCode(t, 0).stdout,
		"probability 0.25 (seed 1); 8 bits a number", "damped, ", " bytes\n", "exact sums  none in the steps",
		"in the set-up, for", "in the stopping tests, for", "in the summary, for", "modelled as reliable")
	wantParts(t, mudag(t, append(solve, "--directed")...).wantCode(t, 0).stdout, "6 agents, 6 one-way edges", "each runs one way")
}

func TestPathAndCompareMeetBadLinks(t *testing.T) {
	problem := onARing(t)
	walk := func(flags ...string) report.Path {
		return decode[report.Path](t, mudag(t, slices.Concat([]string{"path", "--json", "--points", "3"}, problem, flags)...).wantCode(t, 0).stdout)
	}
	clean := walk()
	for _, fault := range badLinks[:3] {
		r := walk(fault...)
		if r.Method != algo.ProxMudag || clean.Method != algo.Newton || (r.BytesSent < 8*r.FloatsSent) != (r.Bits < 64) {
			t.Errorf("%v: got %+v", fault, r)
		}
		for i, point := range r.Points {
			if math.Abs(float64(point.Objective-clean.Points[i].Objective)) > float64(r.Tolerance) {
				t.Errorf("%v: got %+v, want %+v", fault, point, clean.Points[i])
			}
		}
		table := mudag(t, slices.Concat([]string{"compare", "--untuned", "--methods", "mudag,agd"}, problem, fault)...).wantCode(t, 0).stdout
		wantParts(t, table, "reached", "not applicable: takes an exact sum")
	}
}

func TestBadLinksAreRefusedByName(t *testing.T) {
	solve := append([]string{"solve"}, onARing(t)...)
	for cause, flags := range map[string][]string{
		"--link-failure is 1;":                     {"--link-failure", "1"},
		"--link-failure is NaN":                    {"--link-failure", "nan"},
		"--link-failure is -0.1":                   {"--link-failure", "-0.1"},
		"--bits is 0":                              {"--bits", "0"},
		"--bits is 65":                             {"--bits", "65"},
		"--bits cannot go with --sites":            {"--bits", "8", "--sites", "sites.toml"},
		"--link-failure cannot go with --directed": {"--link-failure", "0.1", "--directed"},
		"--weights cannot go with --directed":      {"--weights", "metropolis", "--directed"},
		"--mixer fitted cannot go with --directed": {"--mixer", "fitted", "--directed"},
		"give --link-failure or --bits":            {"--mixer", "damped"},
		"newton takes an exact sum":                {"--method", "newton", "--bits", "8"},
		"agd takes an exact sum":                   {"--method", "agd", "--directed"},
		`"barbell" has no one-way form`:            {"--graph", "barbell", "--directed"},
		`"grid" has no one-way form`:               {"--graph", "grid:2x3", "--directed"},
	} {
		mudag(t, slices.Concat(solve, flags)...).wantError(t, 2, cause)
	}
}

func TestDirectedGraphFiles(t *testing.T) {
	const oneWay = "from,to\nOslo,Rome\nRome,St Ives\nSt Ives,Oslo\nOslo,St Ives\n"
	file := writeFile(t, "g.csv", oneWay)
	r := graphJSON(t, file, "--directed")
	// The shares v = (3, 2, 4)/3 solve Cv = v.
	if r.Edges != 4 || !r.Directed || r.Degree.Max != 2 || math.Abs(float64(r.Shares.Min)-2.0/3)+math.Abs(float64(r.Shares.Max)-4.0/3) > 1e-12 ||
		len(r.RoundsPerMix[algo.Mudag]) != 1 || r.RoundsPerMix[algo.Mudag][gossip.Plain] == 0 {
		t.Errorf("got %+v with %+v", r, r.Shares)
	}
	if fit := solveJSON(t, 0, dataFile(t, 90), "--graph", file, "--directed"); fit.Gap != r.Gap || fit.Edges != r.Edges {
		t.Errorf("solve has %+v", fit.Problem)
	}
	wantParts(t, mudag(t, "graph", file, "--directed").wantCode(t, 0).stdout, "4 one-way edges", "from 0.667 to 1.33")
	mudag(t, "graph", file, "--directed", "--agents", "4").wantError(t, 1, "has 3 nodes")
	mudag(t, "graph", file, "--directed", "--weights", "laplacian").wantError(t, 2, "--weights")
	for more, cause := range map[string]string{
		"Rome,Bern\n": `no path leads from node "Bern" to node "Oslo"; without --directed`,
		"Bern,Rome\n": `no path leads from node "Oslo" to node "Bern"`,
	} {
		mudag(t, "graph", writeFile(t, "g.csv", oneWay+more), "--directed").wantError(t, 1, "not strongly connected", cause)
	}
}
