package report

import (
	"fmt"
	"io"
	"slices"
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
	Agents   int  `json:"agents"`
	Edges    int  `json:"edges"`
	Directed bool `json:"directed"`
	// Shares is there for a directed graph, whose Degree counts an agent's senders.
	Shares       *Shares                              `json:"shares,omitzero"`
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

// Shares is the range of gossip.Network's.
type Shares struct {
	Min Number `json:"min"`
	Max Number `json:"max"`
}

// NewGraph measures a network.
func NewGraph(network *gossip.Network, weights gossip.Weights) *Graph {
	r := &Graph{
		Agents: network.Agents(), Edges: edgesOf(network), Directed: network.IsDirected(), Degree: degreesOf(network),
		Weights: weights, Gap: Number(network.Gap()), Lambda2: Number(1 - network.Gap()),
		RoundsPerMix: map[algo.Method]map[gossip.Mixer]int{},
	}
	c := likeData
	if shares := network.Shares(); r.Directed {
		r.Weights, r.Shares = "even", &Shares{Number(slices.Min(shares)), Number(slices.Max(shares))}
		c.M /= slices.Min(shares) // an agent divides its gradient by its share
	}
	r.Constants = Constants{Number(c.L), Number(c.M), Number(c.Mu)}
	for _, method := range GossipMethods {
		r.RoundsPerMix[method] = map[gossip.Mixer]int{}
		for _, mixer := range r.mixers() {
			r.RoundsPerMix[method][mixer] = algo.RoundsPerMix(network, method, mixer, c)
		}
	}
	return r
}

func (r *Graph) mixers() []gossip.Mixer {
	if r.Directed {
		return []gossip.Mixer{gossip.Plain}
	}
	return Mixers
}

func edgesOf(network *gossip.Network) int {
	if network.IsDirected() {
		return network.Links()
	}
	return network.Links() / 2
}

func degreesOf(network *gossip.Network) Degrees {
	d := Degrees{Min: network.Agents(), Mean: Number(network.Links()) / Number(network.Agents())}
	for agent := range network.Agents() {
		heard, _ := network.Matrix().Row(agent) // itself among them
		d.Min, d.Max = min(d.Min, len(heard)-1), max(d.Max, len(heard)-1)
	}
	return d
}

func describeGraph(name string, agents, edges int, isDirected bool, weights gossip.Weights) string {
	if isDirected {
		return fmt.Sprintf("%s: %s, %s", name, spell.Count(agents, "agent"), spell.Count(edges, "one-way edge"))
	}
	return fmt.Sprintf("%s: %s, %s, %s weights", name, spell.Count(agents, "agent"), spell.Count(edges, "edge"), weights)
}

// WritePlain lays r out for a person.
func (r *Graph) WritePlain(w io.Writer, name string) error {
	t := new(table)
	t.add("graph", "%s", describeGraph(name, r.Agents, r.Edges, r.Directed, r.Weights))
	if degrees := fmt.Sprintf("least %d, mean %.4g, greatest %d", r.Degree.Min, r.Degree.Mean, r.Degree.Max); r.Directed {
		t.add("senders", "%s", degrees)
		t.add("shares", "an agent comes to hold from %.3g to %.3g times the mean", r.Shares.Min, r.Shares.Max)
		t.add("gap", "about %.3g (|λ₂| = %.6g)", r.Gap, r.Lambda2)
	} else {
		t.add("degree", "%s", degrees)
		t.add("gap", "%.4g (λ₂ = %.10g)", r.Gap, r.Lambda2)
	}
	t.add("rounds", "K in a mix, for agents with like data; solve fits K to the real data")
	width := 11
	for _, rounds := range r.RoundsPerMix {
		width = max(width, len(strconv.Itoa(rounds[gossip.Plain]))+2)
	}
	var header string
	for _, mixer := range r.mixers() {
		header += fmt.Sprintf("%*s", width, mixer)
	}
	t.add("", "%s", header)
	for _, method := range GossipMethods {
		var cells string
		for _, mixer := range r.mixers() {
			cells += fmt.Sprintf("%*d", width, r.RoundsPerMix[method][mixer])
		}
		t.add("  "+string(method), "%s", cells)
	}
	return t.write(w)
}
