package gossip

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/graph"

	"github.com/mudag-go/mudag/internal/isnil"
	"github.com/mudag-go/mudag/internal/memory"
)

// Go cannot recover from running out of memory, so absurd sizes are refused
// before anything is allocated.
const (
	maxAgents = 10_000_000
	maxEdges  = 20_000_000 + 80_000_000*(bits.UintSize/64)
)

// What building takes, in bytes: for an agent, and for an edge in the lists, in W
// and among uneven weights.
const (
	agentBytes                                      = 96
	listEdgeBytes, matrixEdgeBytes, weightEdgeBytes = 16.0, 24.0, 16.0
)

// Graph is an undirected, connected graph whose nodes are the agents 0, 1, ….
// It is immutable and safe for concurrent use.
//
// A graph has at most 10 million agents and 100 million edges, or 20 million
// edges on a 32-bit machine.
type Graph struct {
	// Agent i's neighbours are neighbours[starts[i]:starts[i+1]], in rising order.
	starts     []int
	neighbours []int32
	// spectrum is zero unless a generator knew a closed form.
	spectrum spectrum
}

// edge joins two different agents.
type edge [2]int32

// NewGraph returns the graph with the given edges between agents 0 to agents-1.
// An edge may be given more than once and either way round, and one from an
// agent to itself is ignored. It is an error if the graph is not connected.
func NewGraph(agents int, edges [][2]int) (*Graph, error) {
	if err := checkSize(agents, float64(len(edges))); err != nil {
		return nil, fmt.Errorf("gossip: %w", err)
	}
	kept := make([]edge, 0, len(edges))
	for k, e := range edges {
		for _, agent := range e {
			if agent < 0 || agent >= agents {
				return nil, fmt.Errorf("gossip: edge %d (%d, %d): agent %d is outside 0 to %d", k, e[0], e[1], agent, agents-1)
			}
		}
		if e[0] != e[1] {
			kept = append(kept, edge{int32(e[0]), int32(e[1])})
		}
	}
	if parts := findComponents(agents, kept); parts.count > 1 {
		return nil, fmt.Errorf("gossip: the graph is not connected: %w", parts)
	}
	return assemble(agents, kept), nil
}

// FromGonum returns g as a Graph, under the rules of [NewGraph]. Agent 0 is the
// node with the lowest id, agent 1 the next, and so on. Edge weights are ignored.
func FromGonum(g graph.Undirected) (*Graph, error) {
	if isnil.Value(g) {
		return nil, errors.New("gossip: the gonum graph is nil")
	}
	var ids []int64
	for nodes := g.Nodes(); nodes.Next(); {
		ids = append(ids, nodes.Node().ID())
	}
	slices.Sort(ids)
	var edges [][2]int
	for agent, id := range ids {
		for nodes := g.From(id); nodes.Next(); {
			otherID := nodes.Node().ID()
			other, found := slices.BinarySearch(ids, otherID)
			if !found {
				return nil, fmt.Errorf("gossip: node %d has neighbour %d, which is not among the graph's nodes", id, otherID)
			}
			if agent < other {
				edges = append(edges, [2]int{agent, other})
			}
		}
	}
	return NewGraph(len(ids), edges)
}

// Agents returns the number of agents.
func (g *Graph) Agents() int { return max(len(g.starts)-1, 0) }

// Edges returns the number of pairs of neighbours.
func (g *Graph) Edges() int { return len(g.neighbours) / 2 }

// Degree returns how many neighbours an agent has. It panics if there is no such
// agent.
func (g *Graph) Degree(agent int) int { return g.starts[agent+1] - g.starts[agent] }

func (g *Graph) neighboursOf(agent int) []int32 {
	return g.neighbours[g.starts[agent]:g.starts[agent+1]]
}

// checkSize takes the edge count as a float64, in which it cannot overflow.
func checkSize(agents int, edges float64) error {
	switch {
	case agents < 1:
		return fmt.Errorf("a graph needs at least one agent, got %d", agents)
	case agents > maxAgents:
		return fmt.Errorf("%d agents are too many to hold in memory; the limit is %d", agents, maxAgents)
	case edges > maxEdges:
		return fmt.Errorf("%.0f edges among %d agents are too many to hold in memory; the limit is %d", edges, agents, maxEdges)
	}
	return checkRoom(agents, max(edges, float64(agents-1)), listEdgeBytes+matrixEdgeBytes)
}

func checkRoom(agents int, edges, edgeBytes float64) error {
	return memory.Check(fmt.Sprintf("a network of %d agents and %.0f edges", agents, edges), agentBytes*float64(agents)+edgeBytes*edges)
}

// assemble builds the neighbour lists of edges that are known to connect the
// agents, merging duplicates.
func assemble(agents int, edges []edge) *Graph {
	starts := make([]int, agents+1)
	for _, e := range edges {
		starts[e[0]+1]++
		starts[e[1]+1]++
	}
	for i := range agents {
		starts[i+1] += starts[i]
	}
	neighbours := make([]int32, 2*len(edges))
	free := slices.Clone(starts)
	for _, e := range edges {
		neighbours[free[e[0]]], neighbours[free[e[1]]] = e[1], e[0]
		free[e[0]]++
		free[e[1]]++
	}
	kept := 0
	for i := range agents {
		list := neighbours[starts[i]:starts[i+1]]
		slices.Sort(list)
		starts[i] = kept
		kept += copy(neighbours[kept:], slices.Compact(list))
	}
	starts[agents] = kept
	return &Graph{starts: starts, neighbours: neighbours[:kept]}
}
