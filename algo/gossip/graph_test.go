package gossip

import (
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/graph/simple"
)

// edgeText lists each edge once, in order, as "0-1 0-2 …".
func edgeText(g *Graph) string {
	var edges []string
	for i := range g.Agents() {
		for _, j := range g.neighboursOf(i) {
			if i <= int(j) {
				edges = append(edges, fmt.Sprint(i, "-", j))
			}
		}
	}
	return strings.Join(edges, " ")
}

func checkRefusal(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error %q, want one that says %q", fmt.Sprint(err), want)
	}
}

func TestNewGraphMergesDuplicatesAndDropsLoops(t *testing.T) {
	g, err := NewGraph(4, [][2]int{{3, 1}, {1, 0}, {0, 1}, {2, 2}, {1, 2}, {1, 3}, {1, 3}})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := edgeText(g), "0-1 1-2 1-3"; got != want {
		t.Errorf("edges %s, want %s", got, want)
	}
	if g.Agents() != 4 || g.Edges() != 3 || g.Degree(1) != 3 || g.Degree(2) != 1 {
		t.Errorf("%d agents, %d edges, degrees %d and %d", g.Agents(), g.Edges(), g.Degree(1), g.Degree(2))
	}
}

func TestNewGraphRefusals(t *testing.T) {
	for _, c := range []struct {
		agents int
		edges  [][2]int
		want   string
	}{
		{0, nil, "at least one agent, got 0"},
		{2_000_000_000, nil, "2000000000 agents are too many"},
		{3, [][2]int{{0, 1}, {1, 3}}, "edge 1 (1, 3): agent 3 is outside 0 to 2"},
		{3, [][2]int{{-1, -1}}, "agent -1 is outside"},
		{2, [][2]int{{0, 0}, {1, 1}}, "2 components, of sizes 1 and 1"},
		{6, [][2]int{{0, 1}, {3, 4}, {4, 5}}, "not connected: it has 3 components, of sizes 3, 2 and 1; no path leads from agent 0 to agent 2"},
		{1000, [][2]int{{0, 1}}, "999 components, of sizes 2, 1, 1, 1, 1, 1 and 993 more of at most 1;"},
	} {
		_, err := NewGraph(c.agents, c.edges)
		checkRefusal(t, err, c.want)
	}
}

func TestFromGonumOrdersAgentsByID(t *testing.T) {
	source := simple.NewUndirectedGraph()
	_, err := FromGonum(source)
	checkRefusal(t, err, "at least one agent")

	for _, e := range [][2]int64{{1 << 40, -5}, {7, 1 << 40}, {7, 30}} {
		source.SetEdge(simple.Edge{F: simple.Node(e[0]), T: simple.Node(e[1])})
	}
	g, err := FromGonum(source)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := edgeText(g), "0-3 1-2 1-3"; got != want {
		t.Errorf("edges %s, want %s", got, want)
	}

	source.AddNode(simple.Node(8))
	_, err = FromGonum(source)
	checkRefusal(t, err, "sizes 4 and 1")
	_, err = FromGonum(nil)
	checkRefusal(t, err, "nil")
}
