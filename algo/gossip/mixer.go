package gossip

import (
	"errors"
	"fmt"
	"math"

	"github.com/mudag-go/mudag/sparse"
)

// Mixer names a family of polynomials P with P(1) = 1. Applying P(W) of degree K
// takes K rounds, keeps the agents' mean, and shrinks their disagreement.
type Mixer string

// The mixers. T is the Chebyshev polynomial of degree K.
const (
	// Plain is Wᴷ.
	Plain Mixer = "plain"
	// FastMix is x⁺ = (1+e)·Wx − e·x⁻, with e = (1−s)/(1+s) and s = √(1−λ₂²).
	FastMix Mixer = "fastmix"
	// Chebyshev is T(2W/λ₂ − I) / T(2/λ₂ − 1).
	Chebyshev Mixer = "chebyshev"
	// Fitted is c·I + (1−c)·Chebyshev. A method tolerates more disagreement of
	// one sign than of the other, and c moves the polynomial to that side.
	Fitted Mixer = "fitted"
	// Damped has momentum like Nesterov's, which stays stable where links fail or are narrow.
	// It serves only there, and has no Range or Recurrence.
	Damped Mixer = "damped"
)

// maxRounds is far above what a path of a million agents needs.
const maxRounds = 1 << 24

// Polynomial is one member of a Mixer's family.
type Polynomial struct {
	Mixer Mixer
	// Rounds is the degree K.
	Rounds int
	// Centre is Fitted's c, between −1 and 1. Other mixers ignore it.
	Centre float64
}

// Range returns bounds on the factor by which p multiplies any pattern of
// disagreement on n.
func (n *Network) Range(p Polynomial) (low, high float64) {
	k, gap := float64(p.Rounds), n.Gap()
	if gap >= 1 {
		return p.keep(), p.keep()
	}
	switch p.Mixer {
	case Plain:
		if high = math.Exp(k * math.Log1p(-gap)); n.IsDirected() {
			return -high, high
		}
		return 0, high
	case FastMix:
		root := math.Sqrt(fastMixMomentum(gap))
		high = (1 + k*(1-root)) * math.Pow(root, k)
		return -high, high
	default:
		// 2/λ₂ − 1 = cosh(2·atanh √gap), which keeps its digits for a tiny gap.
		swing := (1 - p.keep()) / math.Cosh(2*k*math.Atanh(math.Sqrt(gap)))
		return p.keep() - swing, p.keep() + swing
	}
}

// Recurrence returns the kernel that applies p to the agents' rows.
func (n *Network) Recurrence(p Polynomial) (*sparse.Recurrence, error) {
	if n.Agents() == 0 {
		return nil, errors.New("gossip: the network is nil or empty; make one with NewNetwork or NetworkFromMatrix")
	}
	if p.Rounds < 1 || p.Rounds > maxRounds {
		return nil, fmt.Errorf("a mix takes from 1 to %d rounds, not %d", maxRounds, p.Rounds)
	}
	if c := p.keep(); !(c > -1 && c < 1) {
		return nil, fmt.Errorf("the fitted mixer's centre is %v; it must lie between -1 and 1", c)
	}
	if n.IsDirected() && p.Mixer != Plain {
		return nil, fmt.Errorf("a directed graph takes only the %s mixer", Plain)
	}
	rounds := make([]sparse.Round, p.Rounds)
	switch p.Mixer {
	case Plain:
		fillHeavyBall(rounds, 0)
	case FastMix:
		fillHeavyBall(rounds, fastMixMomentum(n.Gap()))
	case Chebyshev, Fitted:
		fillChebyshev(rounds, 1-n.Gap())
	case Damped:
		return nil, fmt.Errorf("the %s mixer is for links that fail or are narrow", Damped)
	default:
		return nil, fmt.Errorf("unknown mixer %q; want %s, %s, %s or %s", p.Mixer, Fitted, FastMix, Chebyshev, Plain)
	}
	return sparse.NewRecurrence(n.Matrix(), rounds, p.keep())
}

func (p Polynomial) keep() float64 {
	if p.Mixer == Fitted {
		return p.Centre
	}
	return 0
}

func fastMixMomentum(gap float64) float64 {
	s := math.Sqrt(gap * (2 - gap))
	return (1 - s) / (1 + s)
}

func fillHeavyBall(rounds []sparse.Round, momentum float64) {
	for k := range rounds {
		rounds[k] = sparse.Round{Product: 1 + momentum, Previous: -momentum}
	}
}

// fillChebyshev scales each iterate by its value at 1, so that nothing
// overflows and λ₂ = 0 needs no special case.
func fillChebyshev(rounds []sparse.Round, lambda2 float64) {
	radius := lambda2 / (2 - lambda2)
	weight := 1.0
	for k := range rounds {
		switch {
		case k == 1:
			weight = 1 / (1 - radius*radius/2)
		case k > 1:
			weight = 1 / (1 - radius*radius*weight/4)
		}
		rounds[k] = sparse.Round{Product: weight * (1 + radius), Current: -weight * radius, Previous: 1 - weight}
	}
}
