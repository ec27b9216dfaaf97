// Package links gossips over links that fail, change, are narrow or run one way. A round is
// x − (I − W)x, and only its second term is ever spoilt, so every round keeps the agents' sum.
package links

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/internal/csrview"
	"github.com/mudag-go/mudag/sparse"
)

// Faults is algo.Links.
type Faults struct {
	Failure float64
	Bits    int
	Seed    uint64
	Edges   func(round int64) [][2]int
}

// Network is a network with its faults. It does not change.
type Network struct {
	Faults
	Whole *gossip.Network
	// Mean is W averaged over the rounds, and down is the greatest share of them that a link misses.
	Mean *gossip.Network
	down float64
	// boldness is the share of (I − W)x that a round takes.
	boldness float64
}

// floatBits is the size of a number that is sent as it is.
const floatBits = 64

// New returns nil for clean links that run both ways.
func New(network *gossip.Network, f Faults) (n *Network, err error) {
	switch {
	case !(f.Failure >= 0 && f.Failure < 1):
		return nil, fmt.Errorf("the link failure is %v; it must be at least 0 and below 1", f.Failure)
	case f.Bits < 0 || f.Bits > floatBits:
		return nil, fmt.Errorf("the bits are %d; they must be from 1 to %d", f.Bits, floatBits)
	case f.Bits == floatBits:
		f.Bits = 0
	}
	n = &Network{Faults: f, Whole: network, Mean: network, down: f.Failure, boldness: 1}
	switch {
	case !n.Changes() && f.Bits == 0 && !network.IsDirected():
		return nil, nil
	case n.Changes() && network.IsDirected():
		return nil, errors.New("the links of a directed graph cannot fail or change, as a sender would not learn that its share was lost")
	case f.Edges != nil:
		if n.Mean, err = n.sampleEdges(); err != nil {
			return nil, err
		}
	}
	if f.Bits > 0 {
		n.boldness = min(1, math.Ldexp(1, f.Bits-3)) // a whole round would add more error than so few bits take away
	}
	n.Mean = n.Mean.Thinned(1 - n.boldness*(1-f.Failure))
	return n, nil
}

// Changes reports whether the graph differs from round to round. A nil Network's does not.
func (n *Network) Changes() bool { return n != nil && (n.Failure > 0 || n.Edges != nil) }

// IsRandom reports whether a mix is other than a polynomial in W.
func (n *Network) IsRandom() bool { return n != nil && (n.Changes() || n.Bits > 0) }

// isDown is the same at both ends, on every thread and rank.
func (n *Network) isDown(round int64, a, b int) bool {
	key := scramble(scramble(n.Seed^scramble(uint64(round))) + uint64(min(a, b))<<32 + uint64(max(a, b)))
	return float64(key>>11)*0x1p-53 < n.Failure
}

// scramble is SplitMix64's.
func scramble(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// markEdges sets isListed, which has an entry for each of W's, to the round's edges.
func (n *Network) markEdges(isListed []bool, round int64) error {
	starts, indices, _ := csrview.Arrays(n.Whole.Matrix())
	clear(isListed)
	for _, edge := range n.Edges(round) {
		for end, i := range edge {
			at, isLink := 0, false
			if j := edge[1-end]; min(i, j) >= 0 && max(i, j) < len(starts)-1 {
				at, isLink = slices.BinarySearch(indices[starts[i]:starts[i+1]], int32(j))
			}
			if !isLink {
				return fmt.Errorf("round %d has the edge (%d, %d), which the Network lacks; that must hold the edges of all rounds", round, edge[0], edge[1])
			}
			isListed[starts[i]+at] = true
		}
	}
	return nil
}

const sampledRounds = 1024

func (n *Network) sampleEdges() (*gossip.Network, error) {
	starts, indices, values := csrview.Arrays(n.Whole.Matrix())
	isListed, shares := make([]bool, len(values)), make([]float64, len(values))
	for round := range int64(sampledRounds) {
		if err := n.markEdges(isListed, round); err != nil {
			return nil, err
		}
		for k, is := range isListed {
			if is {
				shares[k] += 1.0 / sampledRounds
			}
		}
	}
	for i := range len(starts) - 1 {
		own, sum := 0, 0.0
		for k := starts[i]; k < starts[i+1]; k++ {
			if int(indices[k]) == i {
				own = k
				continue
			}
			if shares[k] > 0 {
				n.down = max(n.down, 1-shares[k]*(1-n.Failure))
			}
			shares[k] *= values[k]
			sum += shares[k]
		}
		shares[own] = 1 - sum
	}
	matrix, err := sparse.NewCSR(len(starts)-1, len(starts)-1, starts, indices, shares)
	if err != nil {
		return nil, err
	}
	mean, err := gossip.NetworkFromMatrix(matrix)
	if err != nil {
		return nil, fmt.Errorf("the edges of the first %d rounds together: %w", sampledRounds, err)
	}
	return mean, nil
}

// String tells networks with other faults apart. It is empty for a nil one.
func (n *Network) String() (text string) {
	if n == nil {
		return ""
	}
	if n.Whole.IsDirected() {
		text += ", directed"
	}
	if n.Failure > 0 {
		text += fmt.Sprintf(", link failure %v with the seed %d", n.Failure, n.Seed)
	}
	if n.Bits > 0 {
		text += fmt.Sprintf(", %d bits", n.Bits)
	}
	if n.Edges != nil {
		digest := checkpoint.NewDigest()
		for round := range int64(sampledRounds) {
			for _, edge := range n.Edges(round) {
				digest.Ints(int(round), edge[0], edge[1])
			}
		}
		text += fmt.Sprint(", edges for each round ", digest)
	}
	return text
}
