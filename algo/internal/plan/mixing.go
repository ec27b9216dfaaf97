package plan

import (
	"cmp"
	"math"
	"sort"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/method"
	"github.com/mudag-go/mudag/algo/objective"
)

// An interval holds the factors p that a method tolerates. It contains 0.
type interval struct{ low, high float64 }

func (i interval) scaled(by float64) interval {
	return interval{min(i.low*by, -minSwing), max(i.high*by, minSwing)}
}

const (
	// restartedAlpha stands in for α where momentum restarts.
	restartedAlpha = 0.05
	// Beyond maxAlpha, keeping pace with the mean would cost more rounds than it saves steps.
	maxAlpha = 0.3
	// concaveMargin narrows the interval where an agent's curvature is negative,
	// since the one-mode model is least reliable there.
	concaveMargin = 0.7
)

// tolerated returns the factors for which disagreement fades as fast as the
// mean converges, at every local curvature.
func tolerated(mode method.Mode, c objective.Constants, eta, alpha float64) interval {
	if alpha == 0 {
		alpha = restartedAlpha
	}
	beta, radius := (1-alpha)/(1+alpha), 1-min(alpha, maxAlpha)
	qLow, qHigh := eta*min(c.LocalMu, 0), eta*c.M
	fades := func(p float64) bool {
		const pieces = 8
		for i := range pieces + 1 {
			if !mode(p, qLow+(qHigh-qLow)*float64(i)/pieces, beta).RootsWithin(radius) {
				return false
			}
		}
		return true
	}
	// The search is on a log scale, as a large q allows only a tiny p.
	edge := func(sign float64) float64 {
		inside, outside := minSwing, 1.0
		for range 16 {
			if middle := math.Sqrt(inside * outside); fades(sign * middle) {
				inside = middle
			} else {
				outside = middle
			}
		}
		return sign * inside
	}
	result := interval{edge(-1), edge(1)}
	if c.LocalMu < 0 {
		return result.scaled(concaveMargin)
	}
	return result
}

// minSwing is where a mixer is as good as an exact average.
const minSwing = 1e-13

// Rounds returns the K that a method starts with, or 0 if it takes no mixer.
func Rounds(network *gossip.Network, kind method.Kind, mixer gossip.Mixer, c objective.Constants) int {
	if kind.Mode == nil {
		return 0
	}
	return fitMixer(network, mixer, tolerated(kind.Mode, c, 1/c.L, alphaFor(c.Mu, 1/c.L)), 1).Rounds
}

func alphaFor(mu, eta float64) float64 { return min(1, math.Sqrt(mu*eta)) }

// fitMixer returns the polynomial of the fewest rounds, at least atLeast, that
// keeps to the interval.
func fitMixer(network *gossip.Network, mixer gossip.Mixer, within interval, atLeast int) gossip.Polynomial {
	fits := func(rounds int) bool {
		return keepsTo(network, centred(network, mixer, rounds, within), within)
	}
	const roundsLimit = math.MaxInt / 4
	enough := atLeast
	for enough < roundsLimit && !fits(enough) {
		enough *= 2
	}
	return centred(network, mixer, atLeast+sort.Search(enough-atLeast, func(i int) bool { return fits(atLeast + i) }), within)
}

func keepsTo(network *gossip.Network, p gossip.Polynomial, within interval) bool {
	low, high := network.Range(p)
	return within.low <= low && high <= within.high
}

// centred places a fitted polynomial so that it has the same relative margin to
// both ends of the interval. With no margin to spare, that is the middle.
func centred(network *gossip.Network, mixer gossip.Mixer, rounds int, within interval) gossip.Polynomial {
	p := gossip.Polynomial{Mixer: mixer, Rounds: rounds}
	if mixer == gossip.Fitted {
		_, swing := network.Range(p)
		skew := max(-0.5, (within.high+within.low)/(within.high-within.low))
		p.Centre = max(-0.5, skew*swing/(1+skew*swing))
	}
	return p
}

// InHessian returns the constants in the metric of the Hessian itself. No agent's exceeds the sum of all.
func InHessian(agents int) objective.Constants { return objective.Constants{L: 1, M: float64(agents)} }

// MixingInHessian returns a mixer that serves in that metric, whatever the agents hold.
func MixingInHessian(network *gossip.Network, kind method.Kind, mixer gossip.Mixer) gossip.Polynomial {
	return fitMixer(network, cmp.Or(mixer, gossip.Fitted), tolerated(kind.Mode, InHessian(network.Agents()), 1, 1), 1)
}
