package algo

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/method"
	"github.com/mudag-go/mudag/algo/internal/plan"
	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/algo/objective"
)

// Rule is a method's update, written in the operations of [Agents].
type Rule interface {
	// Start puts every agent at x0. The solver calls it again if it goes back to
	// an earlier point, perhaps with another step size.
	Start(x0 []float64)
	// Step takes one step, with at least one evaluation of the gradients.
	Step()
	// State returns the one that holds the agents' present answers.
	State() *mat.Dense
	// Carried lists the states that the next step reads before it writes them, in
	// a fixed order of their roles. A checkpoint holds these and the Age, so a
	// Rule must keep nothing else from step to step.
	Carried() []*mat.Dense
}

// Custom is a method of the caller's own. The solver counts its costs, stops it
// and guards it, as for the rivals. Mix is one round with W, unless the Settings give
// a Mixer or RoundsPerMix; the other is then chosen as for Mudag, or with UsesProx as
// for ProxMudag.
type Custom struct {
	Name Method
	New  func(*Agents) Rule
	// DefaultStepSize serves where Settings.StepSize is zero.
	DefaultStepSize func(objective.Constants) float64
	// UsesProx says that the rule calls Prox, and so can take a regulariser.
	UsesProx bool
}

// kind settles the method.
func (s Settings) kind(p *problem.Spec) (method.Kind, error) {
	kind, c, hasMixer := method.Named(string(s.Method)), s.Custom, s.Mixer != "" || s.RoundsPerMix > 0
	switch {
	case c != nil && (s.Method != "" || c.Name == "" || c.New == nil || c.DefaultStepSize == nil):
		return kind, errors.New("a Custom method needs a Name, New and DefaultStepSize, and Settings.Method left empty")
	case c != nil:
		kind = c.kind(hasMixer)
	case s.Method == "":
		kind = method.Default(p.Regularizer != nil)
	}
	switch {
	case p.Network.IsDirected() && s.Mixer != "" && s.Mixer != gossip.Plain:
		return kind, fmt.Errorf("a directed graph takes only the %s mixer, not %s", gossip.Plain, s.Mixer)
	case s.Mixer == gossip.Damped && !p.Links.IsRandom():
		return kind, fmt.Errorf("the %s mixer is for links that fail or are narrow", s.Mixer)
	}
	return kind, kind.Check(method.Offer{
		HasRegularizer: p.Regularizer != nil, HasMixer: hasMixer, HasStepSize: s.StepSize > 0, HasHessians: p.SuitsNewton(),
		IsDirected: p.Network.IsDirected(), Changes: p.Links.Changes(), IsNarrow: p.Links != nil && p.Links.Bits > 0,
	})
}

func (c *Custom) kind(hasMixer bool) method.Kind {
	model := method.Default(c.UsesProx)
	kind := method.Kind{Name: string(c.Name), Mode: model.Mode, Needs: model.Needs, InDoubt: true}
	kind.Step = func(constants objective.Constants, _ *gossip.Network) float64 { return c.DefaultStepSize(constants) }
	if !hasMixer {
		kind.Mode, kind.Mixing = nil, method.OneRound
	}
	kind.New = func(inner *method.Agents) method.Rule {
		a := &Agents{inner}
		rule := c.New(a)
		if rule == nil {
			a.refuse("New", "returned nil")
		}
		return checkedRule{rule, a}
	}
	return kind
}

// A checkedRule hands the solver no state that it cannot use.
type checkedRule struct {
	Rule
	agents *Agents
}

func (r checkedRule) Start(x0 []float64) {
	r.Rule.Start(x0)
	r.agents.accepts("State", r.State())
	for _, state := range r.Carried() {
		r.agents.accepts("Carried", state)
	}
}

// RoundsPerMix returns the K that the solver starts with for a method and mixer,
// on an objective with the given constants. It is 0 for a method that takes no
// mixer. A later release may choose better.
func RoundsPerMix(network *gossip.Network, name Method, mixer gossip.Mixer, c objective.Constants) int {
	return plan.Rounds(network, method.Named(string(name)), mixer, c)
}
