package main

import (
	"fmt"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
)

// likeData describes agents none of which has much more curvature than their mean.
var likeData = objective.Constants{L: 1, M: 1.05, Mu: 1e-3}

// The order of the plain report.
var (
	gossipMethods = []algo.Method{algo.Mudag, algo.ProxMudag}
	mixers        = []gossip.Mixer{gossip.Fitted, gossip.Chebyshev, gossip.FastMix, gossip.Plain}
)

// graphReport is the outcome of graph. Scripts depend on its JSON keys.
type graphReport struct {
	Agents       int                                  `json:"agents"`
	Edges        int                                  `json:"edges"`
	Degree       degrees                              `json:"degree"`
	Weights      gossip.Weights                       `json:"weights"`
	Gap          number                               `json:"gap"`
	Lambda2      number                               `json:"lambda2"`
	RoundsPerMix map[algo.Method]map[gossip.Mixer]int `json:"rounds_per_mix"`
	// Constants are what RoundsPerMix assumes of the data.
	Constants constants `json:"constants"`
}

type degrees struct {
	Min  int    `json:"min"`
	Mean number `json:"mean"`
	Max  int    `json:"max"`
}

func newGraphReport(graph *gossip.Graph, network *gossip.Network, weights gossip.Weights) *graphReport {
	r := &graphReport{
		Agents: graph.Agents(), Edges: graph.Edges(), Degree: degreesOf(graph),
		Weights: weights, Gap: number(network.Gap()), Lambda2: number(1 - network.Gap()),
		RoundsPerMix: map[algo.Method]map[gossip.Mixer]int{},
		Constants:    constants{number(likeData.L), number(likeData.M), number(likeData.Mu)},
	}
	for _, method := range gossipMethods {
		r.RoundsPerMix[method] = map[gossip.Mixer]int{}
		for _, mixer := range mixers {
			r.RoundsPerMix[method][mixer] = algo.RoundsPerMix(network, method, mixer, likeData)
		}
	}
	return r
}

func degreesOf(graph *gossip.Graph) degrees {
	d := degrees{Min: graph.Degree(0), Mean: 2 * number(graph.Edges()) / number(graph.Agents())}
	for agent := range graph.Agents() {
		d.Min, d.Max = min(d.Min, graph.Degree(agent)), max(d.Max, graph.Degree(agent))
	}
	return d
}

func (r *graphReport) table(name string) *table {
	t := new(table)
	t.add("graph", "%s: %s, %s, %s weights", name, count(r.Agents, "agent"), count(r.Edges, "edge"), r.Weights)
	t.add("degree", "least %d, mean %.4g, greatest %d", r.Degree.Min, r.Degree.Mean, r.Degree.Max)
	t.add("gap", "%.4g (λ₂ = %.10g)", r.Gap, r.Lambda2)
	t.add("rounds", "K in a mix, for agents with like data; solve fits K to the real data")
	var header string
	for _, mixer := range mixers {
		header += fmt.Sprintf("%11s", mixer)
	}
	t.add("", "%s", header)
	for _, method := range gossipMethods {
		var cells string
		for _, mixer := range mixers {
			cells += fmt.Sprintf("%11d", r.RoundsPerMix[method][mixer])
		}
		t.add("  "+string(method), "%s", cells)
	}
	return t
}
