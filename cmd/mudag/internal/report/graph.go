package report

import (
	"fmt"
	"io"
	"strconv"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
)

// likeData describes agents none of which has much more curvature than their mean.
var likeData = objective.Constants{L: 1, M: 1.05, Mu: 1e-3}

// The rows and columns of a graph's table of rounds, in order.
var (
	GossipMethods = []algo.Method{algo.Mudag, algo.ProxMudag}
	Mixers        = []gossip.Mixer{gossip.Fitted, gossip.Chebyshev, gossip.FastMix, gossip.Plain}
)

// Graph is the outcome of graph. Scripts depend on its JSON keys.
type Graph struct {
	Agents       int                                  `json:"agents"`
	Edges        int                                  `json:"edges"`
	Degree       Degrees                              `json:"degree"`
	Weights      gossip.Weights                       `json:"weights"`
	Gap          Number                               `json:"gap"`
	Lambda2      Number                               `json:"lambda2"`
	RoundsPerMix map[algo.Method]map[gossip.Mixer]int `json:"rounds_per_mix"`
	// Constants are what RoundsPerMix assumes of the data.
	Constants Constants `json:"constants"`
}

// Degrees sums up the numbers of neighbours.
type Degrees struct {
	Min  int    `json:"min"`
	Mean Number `json:"mean"`
	Max  int    `json:"max"`
}

// NewGraph measures a network.
func NewGraph(graph *gossip.Graph, network *gossip.Network, weights gossip.Weights) *Graph {
	r := &Graph{
		Agents: graph.Agents(), Edges: graph.Edges(), Degree: degreesOf(graph),
		Weights: weights, Gap: Number(network.Gap()), Lambda2: Number(1 - network.Gap()),
		RoundsPerMix: map[algo.Method]map[gossip.Mixer]int{},
		Constants:    Constants{Number(likeData.L), Number(likeData.M), Number(likeData.Mu)},
	}
	for _, method := range GossipMethods {
		r.RoundsPerMix[method] = map[gossip.Mixer]int{}
		for _, mixer := range Mixers {
			r.RoundsPerMix[method][mixer] = algo.RoundsPerMix(network, method, mixer, likeData)
		}
	}
	return r
}

func degreesOf(graph *gossip.Graph) Degrees {
	d := Degrees{Min: graph.Degree(0), Mean: 2 * Number(graph.Edges()) / Number(graph.Agents())}
	for agent := range graph.Agents() {
		d.Min, d.Max = min(d.Min, graph.Degree(agent)), max(d.Max, graph.Degree(agent))
	}
	return d
}

// WritePlain lays r out for a person.
func (r *Graph) WritePlain(w io.Writer, name string) error {
	t := new(table)
	t.add("graph", "%s: %s, %s, %s weights", name, spell.Count(r.Agents, "agent"), spell.Count(r.Edges, "edge"), r.Weights)
	t.add("degree", "least %d, mean %.4g, greatest %d", r.Degree.Min, r.Degree.Mean, r.Degree.Max)
	t.add("gap", "%.4g (λ₂ = %.10g)", r.Gap, r.Lambda2)
	t.add("rounds", "K in a mix, for agents with like data; solve fits K to the real data")
	width := 11
	for _, rounds := range r.RoundsPerMix {
		width = max(width, len(strconv.Itoa(rounds[gossip.Plain]))+2)
	}
	var header string
	for _, mixer := range Mixers {
		header += fmt.Sprintf("%*s", width, mixer)
	}
	t.add("", "%s", header)
	for _, method := range GossipMethods {
		var cells string
		for _, mixer := range Mixers {
			cells += fmt.Sprintf("%*d", width, r.RoundsPerMix[method][mixer])
		}
		t.add("  "+string(method), "%s", cells)
	}
	return t.write(w)
}
