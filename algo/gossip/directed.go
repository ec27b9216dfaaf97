package gossip

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/internal/lanczos"
	"github.com/mudag-go/mudag/sparse"
)

// NoPathError says that a directed graph is not strongly connected.
type NoPathError struct{ From, To int }

func (e *NoPathError) Error() string {
	return fmt.Sprintf("gossip: the directed graph is not strongly connected: no path leads from agent %d to agent %d", e.From, e.To)
}

// NewDirectedNetwork returns the network in which the first agent of each edge sends to the
// second. Repeated edges and loops are ignored. Every agent must be able to reach every other,
// or the error is a *[NoPathError].
//
// A sender splits its vector evenly between itself and its receivers. That matrix C keeps the
// agents' sum, and Cv = v for their [Network.Shares]. The Matrix is V⁻¹CV, which acts on each
// agent's vector over its share, and has rows that sum to 1.
func NewDirectedNetwork(agents int, edges [][2]int) (*Network, error) {
	if err := checkSize(agents, float64(len(edges))); err != nil {
		return nil, fmt.Errorf("gossip: %w", err)
	}
	senders, receivers := make([][]int32, agents), make([][]int32, agents)
	for k, e := range edges {
		if min(e[0], e[1]) < 0 || max(e[0], e[1]) >= agents {
			return nil, fmt.Errorf("gossip: edge %d (%d, %d) has an agent outside 0 to %d", k, e[0], e[1], agents-1)
		}
		senders[e[1]] = append(senders[e[1]], int32(e[0]))
	}
	c := splitter{starts: make([]int, 1, agents+1)}
	for i := range senders {
		senders[i] = slices.Compact(slices.Sorted(slices.Values(append(senders[i], int32(i)))))
		for _, j := range senders[i] {
			receivers[j] = append(receivers[j], int32(i))
		}
		c.senders = append(c.senders, senders[i]...)
		c.starts = append(c.starts, len(c.senders))
	}
	if far := firstUnreached(receivers); far >= 0 {
		return nil, &NoPathError{0, far}
	} else if far = firstUnreached(senders); far >= 0 {
		return nil, &NoPathError{far, 0}
	}
	for _, j := range c.senders {
		c.weights = append(c.weights, 1/float64(len(receivers[j])))
	}
	shares, err := c.shares()
	if err != nil {
		return nil, err
	}
	c.overShares(shares)
	gap := c.gap(shares)
	matrix, err := sparse.NewCSR(agents, agents, c.starts, c.senders, c.weights)
	return &Network{matrix: matrix, gap: gap, shares: shares}, err
}

// IsDirected reports whether the network came from [NewDirectedNetwork].
func (n *Network) IsDirected() bool { return n != nil && n.shares != nil }

// Shares returns how much of the agents' sum each comes to hold on a directed network, with
// a mean of 1. It is nil for any other.
func (n *Network) Shares() []float64 { return slices.Clone(n.shares) }

// firstUnreached returns an agent to which no path leads from agent 0, or −1.
func firstUnreached(next [][]int32) int {
	isReached, queue := make([]bool, len(next)), []int32{0}
	for isReached[0] = true; len(queue) > 0; queue = queue[1:] {
		for _, j := range next[queue[0]] {
			if !isReached[j] {
				isReached[j], queue = true, append(queue, j)
			}
		}
	}
	return slices.Index(isReached, false)
}

// A splitter is a matrix in compressed rows.
type splitter struct {
	starts  []int
	senders []int32
	weights []float64
}

func (c splitter) multiply(dst, x []float64) {
	for i := range dst {
		var sum float64
		for k := c.starts[i]; k < c.starts[i+1]; k++ {
			sum += float64(c.weights[k] * x[c.senders[k]]) // unfused, so that all machines agree
		}
		dst[i] = sum
	}
}

// mostProducts bounds the work to some seconds.
func (c splitter) mostProducts() int { return max(200, 2e9/len(c.weights)) }

func (c splitter) shares() ([]float64, error) {
	const settled, least = 0x1p-48, 1e-100
	v, next := slices.Repeat([]float64{1}, len(c.starts)-1), make([]float64, len(c.starts)-1)
	for range c.mostProducts() {
		c.multiply(next, v)
		if v, next = next, v; slices.Min(v) < least {
			return nil, fmt.Errorf("gossip: next to nothing of what the others send ever reaches agent %d; give it more senders", floats.MinIdx(v))
		}
		if slices.EqualFunc(v, next, func(a, b float64) bool { return math.Abs(a-b) <= settled*a }) {
			floats.Scale(float64(len(v))/floats.Sum(v), v)
			return v, nil
		}
	}
	return nil, errors.New("gossip: the directed graph is both too large and too slow to mix; add edges between its far parts")
}

// overShares turns C into V⁻¹CV.
func (c splitter) overShares(shares []float64) {
	for i := range shares {
		row := c.weights[c.starts[i]:c.starts[i+1]]
		for k := range row {
			row[k] *= shares[c.senders[c.starts[i]+k]]
		}
		floats.Scale(1/floats.Sum(row), row)
	}
}

// gap estimates 1 − |λ₂| from how fast a disagreement fades once it has settled. λ₂ may be complex.
func (c splitter) gap(shares []float64) float64 {
	const fading, gone = 60, 1e-14
	x, next := make([]float64, len(shares)), make([]float64, len(shares))
	lanczos.FillStart(next)
	var fallen [2]float64
	var products [2]int
	for k := 0; k < c.mostProducts() && fallen[1] < fading; k++ {
		floats.AddConst(-floats.Dot(next, shares)/float64(len(shares)), next)
		size := floats.Norm(next, 2)
		if size < gone {
			return 1
		}
		if k > 0 {
			half := 0
			if fallen[0] >= fading || 2*k > c.mostProducts() {
				half = 1
			}
			fallen[half], products[half] = fallen[half]-math.Log(size), products[half]+1
		}
		c.multiply(next, floats.ScaleTo(x, 1/size, next))
	}
	return max(minGap, -math.Expm1(-fallen[1]/float64(products[1])))
}
