package gossip

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
)

const (
	// A draw is connected with a probability of at most about exp(−isolated
	// agents expected), so beyond this many it is not worth trying.
	maxExpectedIsolated = 15

	// Redrawing stops after about this many agents and edges in all, which takes
	// a fraction of a second, but not before minDraws.
	drawBudget = 4_000_000
	minDraws   = 10

	randomStream = 0x676f73736970
)

func randomEdges(r request) ([]edge, error) {
	p := defaultProbability(r.agents)
	if r.parameter != "" {
		var err error
		if p, err = strconv.ParseFloat(r.parameter, 64); err != nil || !(p > 0 && p <= 1) {
			return nil, fmt.Errorf("the edge probability %q is not a number above 0 and at most 1", r.parameter)
		}
	}
	if r.agents <= 2 || p == 1 {
		p = 1 // no other connected graph can be drawn
	}
	expectedEdges := int64(p * pairs(r.agents))
	if r.isDirected {
		expectedEdges *= 2
	}
	edges, err := reserve(r.agents, float64(expectedEdges))
	if err != nil {
		return nil, err
	}
	advice := fmt.Sprintf("try random:%.2g", defaultProbability(r.agents))
	m := float64(r.agents)
	if isolated := m * math.Pow(1-p, m-1); isolated > maxExpectedIsolated {
		return nil, fmt.Errorf("p is too small to connect %d agents: about %.0f would have no neighbour; %s", r.agents, isolated, advice)
	}
	skips := newSkipper(p, r.seed)
	draws := max(minDraws, drawBudget/(int64(r.agents)+expectedEdges))
	for range draws {
		if edges = appendRandom(edges[:0], r.agents, skips); r.isDirected {
			for k, e := range edges {
				edges[k] = edge{e[1], e[0]}
			}
			edges = appendRandom(edges, r.agents, skips)
		}
		if r.connects(edges) {
			return edges, nil
		}
	}
	return nil, fmt.Errorf("p is too small to connect %d agents: none of %d draws was connected; %s", r.agents, draws, advice)
}

func (r *request) connects(edges []edge) bool {
	if !r.isDirected {
		return findComponents(r.agents, edges).count == 1
	}
	senders, receivers := make([][]int32, r.agents), make([][]int32, r.agents)
	for _, e := range edges {
		senders[e[1]], receivers[e[0]] = append(senders[e[1]], e[0]), append(receivers[e[0]], e[1])
	}
	return firstUnreached(senders) < 0 && firstUnreached(receivers) < 0
}

// defaultProbability is at least twice ln(m)/m, where random graphs turn
// connected. Rounding the logarithm hides its last bits, which vary by platform.
func defaultProbability(agents int) float64 {
	m := float64(agents)
	return min(1, 2*math.Ceil(math.Log(m))/m)
}

// appendRandom walks the pairs (i, j) with j < i, jumping from edge to edge.
func appendRandom(edges []edge, agents int, skips *skipper) []edge {
	j := skips.next()
	for i := range int64(agents) {
		for ; j < i; j += 1 + skips.next() {
			edges = append(edges, edge{int32(i), int32(j)})
		}
		j -= i
	}
	return edges
}

// skipper draws how many pairs to pass over before the next edge. It inverts the
// geometric distribution by multiplying alone, which every platform rounds
// alike; math.Log does not.
type skipper struct {
	source *rand.PCG
	powers []float64 // (1−p)^(2^k), for as long as a uniform draw can be below it
}

func newSkipper(p float64, seed uint64) *skipper {
	const maxBits = 60 // more pairs than any graph has
	s := &skipper{source: rand.NewPCG(seed, randomStream)}
	for power := 1 - p; power >= 0x1p-53 && len(s.powers) < maxBits; power *= power {
		s.powers = append(s.powers, power)
	}
	return s
}

// next returns the largest count with (1−p)^count ≥ a uniform draw from (0, 1].
func (s *skipper) next() int64 {
	uniform := float64(s.source.Uint64()>>11+1) * 0x1p-53
	count, reached := int64(0), 1.0
	for k := len(s.powers) - 1; k >= 0; k-- {
		if further := reached * s.powers[k]; further >= uniform {
			count, reached = count+1<<k, further
		}
	}
	return count
}
