package gossip_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/algo/gossip"
)

func oneWay(t *testing.T, spec string, agents int, seed uint64) *gossip.Network {
	t.Helper()
	n, err := gossip.GenerateDirected(spec, agents, seed)
	if err != nil || !n.IsDirected() {
		t.Fatalf("%s on %d agents: %v", spec, agents, err)
	}
	return n
}

func TestOneWayFormsHaveTheirSenders(t *testing.T) {
	for spec, want := range map[string][]int32{"ring": {0, 11}, "torus:3x4": {0, 3, 8}, "exponential": {0, 4, 8, 10, 11}} {
		if got, _ := oneWay(t, spec, 12, 1).Matrix().Row(0); !slices.Equal(got, want) {
			t.Errorf("%s: agent 0 hears %v, want %v", spec, got, want)
		}
	}
	if got, want := oneWay(t, "ring", 12, 1).Gap(), 1-math.Cos(math.Pi/12); math.Abs(got/want-1) > 0.01 {
		t.Errorf("a ring's gap is %v, want %v", got, want)
	}
}

func TestOneWayFormsConnectAnyNumberOfAgents(t *testing.T) {
	for agents := 1; agents <= 24; agents++ {
		for _, spec := range []string{"ring", "torus", "exponential", "random", "random:0.3"} {
			oneWay(t, spec, agents, uint64(agents))
		}
		if links := oneWay(t, "random:1", agents, 1).Links(); links != agents*(agents-1) {
			t.Errorf("%d agents have %d links in all", agents, links)
		}
	}
}

func TestARandomDirectedGraphDrawsEachDirection(t *testing.T) {
	const agents, p = 200, 0.2
	n, mutual := oneWay(t, "random:0.2", agents, 7), 0
	for i := range agents {
		senders, _ := n.Matrix().Row(i)
		for _, j := range senders {
			if back, _ := n.Matrix().Row(int(j)); int(j) != i && slices.Contains(back, int32(i)) {
				mutual++
			}
		}
	}
	if links := float64(n.Links()); math.Abs(links/(agents*(agents-1))-p) > 0.01 || math.Abs(float64(mutual)/links-p) > 0.03 {
		t.Errorf("%v links, of which %d run both ways", links, mutual)
	}
	if oneWay(t, "random:0.2", agents, 7).Gap() != n.Gap() || oneWay(t, "random:0.2", agents, 8).Gap() == n.Gap() {
		t.Error("the graph does not follow from the seed")
	}
}

func TestOtherSpecsHaveNoOneWayForm(t *testing.T) {
	for _, spec := range []string{"path", "grid:2x3", "star", "complete", "barbell"} {
		_, err := gossip.GenerateDirected(spec, 6, 1)
		if err == nil || errors.Is(err, gossip.ErrUnknownSpec) || !strings.Contains(err.Error(), "are ring, torus[:RxC], exponential, random[:P]") {
			t.Errorf("%s: %v", spec, err)
		}
	}
}
