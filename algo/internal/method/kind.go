// Package method holds the update rules, one short file each, with what each
// needs declared beside it.
package method

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
)

// Rule is algo.Rule.
type Rule interface {
	Start(x0 []float64)
	Step()
	State() *mat.Dense
	Carried() []*mat.Dense
}

// Kind is what is known of a method before it runs.
type Kind struct {
	Name string
	New  func(*Agents) Rule
	// Step gives the default step size.
	Step func(objective.Constants, *gossip.Network) float64
	// A method that gossips has either a Mode, to which a mixer is fitted, or a
	// Mixing of its own.
	Mode   Mode
	Mixing func(gap float64) gossip.Polynomial
	// Adapts says that the agents' mean takes accelerated steps. A step of 1/L is then
	// safe, and the metric and the momentum may be changed unasked.
	Adapts bool
	// InDoubt says that the rule is not known to reach the optimum.
	InDoubt bool
	// IsBiased says that it is known not to: its agents come to rest apart.
	IsBiased bool
	// IsBold says that the default step is too long where the agents' data differ, which no mixer mends.
	IsBold bool
	Needs  Needs
}

// Needs is what a method asks of a problem beyond a convex mean.
type Needs int

// The needs.
const (
	// Smoothness rules a regulariser out.
	Smoothness Needs = 1 << iota
	StrongMean
	StrongAgents
	// Hessians asks for a linear model with no regulariser but l1, and no step size.
	Hessians
	// TwoWayLinks rules a directed graph out, and SteadyLinks one that fails or changes.
	TwoWayLinks
	SteadyLinks
)

// All lists the built-in methods.
var All = []Kind{
	mudagKind, proxMudagKind, agdKind, extraKind, nidsKind, p2d2Kind, digingKind, accDNGDKind,
	dapgKind, apmcKind, opapcKind, accEXTRAKind, adaKind, dgdKind, nearDGDKind, sonataKind, admmKind,
	networkDANEKind, pushDIGingKind, newtonKind,
}

// newtonKind has no rule: package descent takes all its steps.
var newtonKind = Kind{Name: "newton", Needs: Hessians}

// Named returns a built-in method, or the zero Kind.
func Named(name string) (kind Kind) {
	if i := slices.IndexFunc(All, func(k Kind) bool { return k.Name == name }); i >= 0 {
		kind = All[i]
	}
	return kind
}

// Default returns the method for a caller who names none.
func Default(hasRegularizer bool) Kind {
	if hasRegularizer {
		return proxMudagKind
	}
	return mudagKind
}

// Offer is what a run would give a method.
type Offer struct {
	HasRegularizer, HasMixer, HasStepSize, HasHessians bool
	// These describe the links.
	IsDirected, Changes, IsNarrow bool
	// Constants is nil until the problem has been measured.
	Constants *objective.Constants
}

// Check says why the method cannot run on the offer.
func (k Kind) Check(o Offer) error {
	switch c := o.Constants; {
	case k.Needs&Smoothness != 0 && o.HasRegularizer:
		return fmt.Errorf("%s cannot take a non-smooth term such as l1; use %s", k.Name, proxMudagKind.Name)
	case !k.Gossips() && (o.IsDirected || o.Changes || o.IsNarrow):
		return fmt.Errorf("%s takes an exact sum in every step, which links that fail, are narrow or run one way cannot carry; use a method that gossips", k.Name)
	case k.Needs&TwoWayLinks != 0 && o.IsDirected:
		return fmt.Errorf("%s needs links that run both ways, and cannot take a directed graph", k.Name)
	case k.Needs&SteadyLinks != 0 && o.Changes:
		return fmt.Errorf("%s needs the same graph in every round, and cannot take links that fail or change", k.Name)
	case k.Needs&Hessians != 0 && !o.HasHessians:
		return fmt.Errorf("%s needs an *objective.Linear, with no regulariser but l1", k.Name)
	case k.Needs&Hessians != 0 && (o.HasMixer || o.HasStepSize):
		return fmt.Errorf("%s finds its own steps from exact sums, and takes no step size, mixer or rounds", k.Name)
	case k.Mixing != nil && o.HasMixer:
		return fmt.Errorf("%s fixes its own gossip, and takes no mixer or rounds", k.Name)
	case c != nil && k.Needs&StrongMean != 0 && c.Mu == 0:
		return fmt.Errorf("%s needs a known strong convexity: a ridge, no intercept and no preconditioner", k.Name)
	case c != nil && k.Needs&StrongAgents != 0 && c.LocalMu <= 0:
		return fmt.Errorf("%s needs every agent's function to be strongly convex, but the least σ is %g", k.Name, c.LocalMu)
	}
	return nil
}

// Gossips is false for a method whose steps take exact sums alone.
func (k Kind) Gossips() bool { return k.Mode != nil || k.Mixing != nil }

// OneRound is the Mixing of a method that multiplies by W itself.
func OneRound(float64) gossip.Polynomial { return gossip.Polynomial{Mixer: gossip.Plain, Rounds: 1} }

func overL(c objective.Constants, _ *gossip.Network) float64 { return 1 / c.L }

func overM(share float64) func(objective.Constants, *gossip.Network) float64 {
	return func(c objective.Constants, _ *gossip.Network) float64 { return share / c.M }
}

// A Mode returns the characteristic polynomial of one pattern of disagreement,
// which the mixer multiplies by p and which meets the local curvature q/η.
type Mode func(p, q, beta float64) Cubic

// A Cubic is z³ + c[2]z² + c[1]z + c[0].
type Cubic [3]float64

// RootsWithin is Jury's test, scaled to a radius.
func (c Cubic) RootsWithin(radius float64) bool {
	a0, a1, a2 := c[0]/(radius*radius*radius), c[1]/(radius*radius), c[2]/radius
	return 1+a2+a1+a0 > 0 && 1-a2+a1-a0 > 0 && 1-a0*a0 > math.Abs(a0*a2-a1)
}
