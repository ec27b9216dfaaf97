package links

import (
	"fmt"
	"math"

	"github.com/mudag-go/mudag/algo/gossip"
)

// A Round is next = Current·x + Previous·x⁻ + Pull·p + PullBefore·p⁻, with p = (W − I)x.
type Round struct{ Current, Previous, Pull, PullBefore float64 }

// A Recipe is a mix. Its result is Keep of the input, and the rest from the rounds.
type Recipe struct {
	Rounds []Round
	Keep   float64
}

// Recipe designs the polynomial for the Mean.
func (n *Network) Recipe(p gossip.Polynomial) (r Recipe, err error) {
	if p.Mixer == gossip.Damped {
		return n.damped(p.Rounds)
	}
	recurrence, err := n.Mean.Recurrence(p)
	if err != nil {
		return r, err
	}
	rounds, keep := recurrence.Coefficients()
	for _, round := range rounds {
		r.Rounds = append(r.Rounds, Round{Current: round.Product + round.Current, Previous: round.Previous, Pull: n.boldness * round.Product})
	}
	r.Keep = keep
	return r, nil
}

// damped is x⁺ = y + p, d⁺ = β(d + c·p), y⁺ = x⁺ + d⁺. Chebyshev's momentum keeps the roughest patterns
// of disagreement ringing, and a link that fails feeds them. This one, like Nesterov's, ends them
// at once. It is stable in the mean square if c·q/(1 − q) is below 2, where links miss a share q of the rounds.
func (n *Network) damped(count int) (Recipe, error) {
	if n.Whole.IsDirected() {
		return Recipe{}, fmt.Errorf("a directed graph takes only the %s mixer", gossip.Plain)
	}
	r, err := n.Recipe(gossip.Polynomial{Mixer: gossip.Plain, Rounds: count})
	c := min(1, (1-n.down)/n.down)
	root := math.Sqrt(c * n.Mean.Gap())
	beta := (1 - root) / (1 + root)
	for k := range len(r.Rounds) - 1 {
		r.Rounds[k] = Round{Current: 1 + beta, Previous: -beta, Pull: n.boldness * (1 + beta*c), PullBefore: -n.boldness * beta}
	}
	return r, err
}

// Range returns about the least and greatest factor by which the recipe multiplies a pattern of
// disagreement, in the mean over the rounds' graphs.
func (n *Network) Range(r Recipe) (low, high float64) {
	points := min(8*len(r.Rounds), 2048)
	slowest, fastest := math.Sqrt(n.Mean.Gap()/n.boldness), math.Sqrt(1-n.Failure)
	low, high = math.Inf(1), math.Inf(-1)
	for i := range points + 1 {
		// The factor swings fastest for the slowest patterns.
		root := slowest + (fastest-slowest)*math.Pow(float64(i)/float64(points), 2)
		x, previous, pullBefore := 1.0, 1.0, 0.0
		for _, round := range r.Rounds {
			pull := -root * root * x
			x, previous, pullBefore = round.Current*x+round.Previous*previous+round.Pull*pull+round.PullBefore*pullBefore, x, pull
			if math.Abs(x)+math.Abs(previous) < 1e-100 {
				break // before it is subnormal, and slow
			}
		}
		x = r.Keep + (1-r.Keep)*x
		low, high = min(low, x), max(high, x)
	}
	return low, high
}
