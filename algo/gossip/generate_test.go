package gossip

import (
	"errors"
	"math"
	"slices"
	"testing"
)

func generated(tb testing.TB, spec string, agents int, seed uint64) *Graph {
	tb.Helper()
	g, err := Generate(spec, agents, seed)
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

func TestGeneratedShapes(t *testing.T) {
	for _, c := range []struct {
		spec   string
		agents int
		want   string
	}{
		{"ring", 4, "0-1 0-3 1-2 2-3"},
		{"path", 4, "0-1 1-2 2-3"},
		{"grid", 6, "0-1 0-3 1-2 1-4 2-5 3-4 4-5"},
		{"grid:3x2", 6, "0-1 0-2 1-3 2-3 2-4 3-5 4-5"},
		{"grid", 7, "0-1 0-3 1-2 1-4 2-5 3-4 3-6 4-5"},
		{"torus", 7, "0-1 0-2 0-3 0-6 1-2 1-4 2-5 3-4 3-5 3-6 4-5"},
		{"torus:1x4", 4, "0-1 0-3 1-2 2-3"},
		{"star", 4, "0-1 0-2 0-3"},
		{"complete", 4, "0-1 0-2 0-3 1-2 1-3 2-3"},
		{"exponential", 6, "0-1 0-2 0-4 0-5 1-2 1-3 1-5 2-3 2-4 3-4 3-5 4-5"},
		{"barbell", 6, "0-1 0-2 1-2 2-3 3-4 3-5 4-5"},
		{"random:1", 3, "0-1 0-2 1-2"},
		{"random:1e-9", 2, "0-1"},
		{"random:0.5", 1, ""},
	} {
		if got := edgeText(generated(t, c.spec, c.agents, 1)); got != c.want {
			t.Errorf("%s on %d agents: %s, want %s", c.spec, c.agents, got, c.want)
		}
	}
}

func TestEveryGeneratorGivesAConnectedSimpleGraph(t *testing.T) {
	for _, generator := range generators {
		for agents := 1; agents <= 70; agents++ {
			g := generated(t, generator.name, agents, 3)
			var edges []edge
			for i := range g.Agents() {
				for _, j := range g.neighboursOf(i) {
					if int(j) == i || !slices.Contains(g.neighboursOf(int(j)), int32(i)) {
						t.Fatalf("%s on %d agents: %d-%d is a loop or one-way", generator.name, agents, i, j)
					}
					edges = append(edges, edge{int32(i), j})
				}
			}
			if g.Agents() != agents || findComponents(agents, edges).count != 1 {
				t.Errorf("%s on %d agents does not connect them: %s", generator.name, agents, edgeText(g))
			}
		}
	}
}

func TestLatticeStaysNearSquare(t *testing.T) {
	for agents, want := range map[int]int{1: 1, 2: 2, 32: 8, 97: 10, 100: 10, 106: 11, 200: 20, 9973: 100} {
		if got := nearSquareColumns(agents); got != want {
			t.Errorf("%d agents get %d columns, want %d", agents, got, want)
		}
	}
}

func TestGenerateRefusals(t *testing.T) {
	for _, c := range []struct {
		spec   string
		agents int
		want   string
	}{
		{"ring", 0, "at least one agent"},
		{"ring", math.MaxInt, "agents are too many"},
		{"ring:3", 3, "ring takes no parameter"},
		{"grid:", 4, "write grid or grid:RxC"},
		{"grid:4", 4, `shape "4"`},
		{"grid:-2x-2", 4, `shape "-2x-2"`},
		{"torus:3x4", 13, "hold 12 agents, not 13"},
		{"random:0", 10, `probability "0"`},
		{"random:1.5", 10, `probability "1.5"`},
		{"random:NaN", 10, `probability "NaN"`},
		{"random:half", 10, `probability "half"`},
		{"random:0.001", 100, "about 91 would have no neighbour; try random:0.1"},
		{"random:1e-300", 15, "draws was connected"},
		{"complete", 1_000_000, "499999500000 edges among 1000000 agents are too many"},
		{"barbell", 1_000_000, "too many"},
		{"exponential", maxAgents, "too many"},
		{"random:0.5", 1_000_000, "too many"},
	} {
		_, err := Generate(c.spec, c.agents, 1)
		checkRefusal(t, err, c.want)
		if errors.Is(err, ErrUnknownSpec) {
			t.Errorf("%s is reported as unknown", c.spec)
		}
	}
}

func TestUnknownSpec(t *testing.T) {
	for _, spec := range []string{"", "rng", "mesh:3x3", `C:\graphs\ring.edges`} {
		_, err := Generate(spec, 0, 1)
		if !errors.Is(err, ErrUnknownSpec) {
			t.Errorf("%q: error %v is not ErrUnknownSpec", spec, err)
		}
		checkRefusal(t, err, "ring, path, grid[:RxC], torus[:RxC], star, complete, exponential, barbell, random[:P]")
	}
}

// Saved results name their graph by its seed, so the draws must never change.
func TestRandomGraphIsFixedByItsSeed(t *testing.T) {
	const want = "0-1 0-2 0-4 0-5 0-7 1-5 1-6 3-6 4-5 4-6 4-7 5-7"
	if got := edgeText(generated(t, "random:0.3", 8, 1)); got != want {
		t.Errorf("seed 1 gives %s, want %s", got, want)
	}
	if edgeText(generated(t, "random:0.3", 8, 2)) == want {
		t.Error("seed 2 gives the graph of seed 1")
	}
	if edgeText(generated(t, "random", 100, 5)) != edgeText(generated(t, "random:0.1", 100, 5)) {
		t.Error("the default for 100 agents is not p = 0.1")
	}
}

func TestRandomPairsAreEquallyLikely(t *testing.T) {
	const agents, draws = 7, 20_000
	for _, p := range []float64{0.01, 0.3, 0.9} {
		skips := newSkipper(p, 1)
		var counts [agents][agents]float64
		for range draws {
			for _, e := range appendRandom(nil, agents, skips) {
				counts[e[0]][e[1]]++
			}
		}
		for i := range agents {
			for j := range i {
				if math.Abs(counts[i][j]-p*draws) > 4*math.Sqrt(p*(1-p)*draws) {
					t.Errorf("p = %v: pair %d-%d came %v times in %d", p, i, j, counts[i][j], draws)
				}
			}
		}
	}
}

func TestLargeRandomGraphHasTheExpectedEdges(t *testing.T) {
	const agents = 70_000 // more pairs than an int32 can count
	want := defaultProbability(agents) * pairs(agents)
	if got := float64(generated(t, "random", agents, 1).Edges()); math.Abs(got-want) > 4*math.Sqrt(want) {
		t.Errorf("%v edges, want about %v", got, want)
	}
}
