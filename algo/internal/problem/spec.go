// Package problem checks a problem once, and states what is known of it, so that
// the solver's parts ask for properties and never for types.
package problem

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/internal/links"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/simd"
)

// ValueNoise is the relative rounding error allowed in the objective.
const ValueNoise = 1e-13

// Spec is a problem that can be solved as stated. It does not change, but for SetL1.
type Spec struct {
	engine.Layout
	// Smooth is Model where that is not nil.
	Smooth      objective.Smooth
	Model       *linear.Model
	Regularizer objective.Regularizer
	Network     *gossip.Network
	// Links is nil where they are clean and run both ways.
	Links *links.Network
	// Penalised is how many of the Dim coordinates are not the intercept, and Mu is
	// the strong convexity in those.
	Dim, Penalised int
	Mu             float64
	// Known holds the constants that need no measuring, and zeros for the others.
	Known         objective.Constants
	Loss, Penalty Traits
	// L1 is γ if the regulariser is γ‖x‖₁, and otherwise 0.
	L1 float64
	// Scalable says that the regulariser, if any, has a prox in a diagonal metric.
	Scalable bool

	identity []checkpoint.Fact
}

// New checks a problem, and places its agents. It is collective.
func New(smooth objective.Smooth, r objective.Regularizer, network *gossip.Network, faults links.Faults, given objective.Constants, group *ranks.Group) (*Spec, error) {
	p := &Spec{Layout: engine.Layout{Group: group, Starts: []int{0}}, Smooth: smooth, Regularizer: r, Network: network, Known: given}
	own, err := p.check()
	if err == nil {
		p.Links, err = links.New(network, faults)
	}
	if p.Links != nil && group.AreSites() {
		err = errors.New("the links between sites are real, so they cannot be made to fail, be narrow or run one way")
	}
	if err != nil {
		return nil, group.Agree(err)
	}
	type member struct {
		Agents     int
		Arithmetic string
	}
	members, err := ranks.Gather(group, "agents", member{own, arithmetic()})
	if err != nil {
		return nil, err
	}
	for _, m := range members {
		if p.Starts = append(p.Starts, p.AllAgents()+m.Agents); m.Arithmetic != members[0].Arithmetic {
			group.SettleRounding()
		}
	}
	if err := p.Agree("problem", p.sharedFacts); err != nil {
		return nil, err
	}
	if p.AllAgents() != network.Agents() {
		return nil, fmt.Errorf("the objective has %d agents, but the network has %d", p.AllAgents(), network.Agents())
	}
	if c, share := p.Known, float64(own)/float64(p.AllAgents()); p.Loss.describesOwnRank && group != nil {
		// The mean of all agents' functions is bounded by those of the ranks' own means.
		p.Known = objective.Constants{L: group.Sum(share * c.L), Mu: group.Sum(share * c.Mu), M: group.Max(c.M), LocalMu: group.Min(c.LocalMu)}
		p.Mu = p.Known.Mu
	}
	return p, nil
}

func (p *Spec) check() (agents int, err error) {
	if p.Smooth == nil || p.Network == nil || p.Network.Matrix() == nil {
		return 0, errors.New("a problem needs a Smooth and a Network")
	}
	if err := firstUse("Smooth", func() { agents, p.Dim = p.Smooth.Dims() }); err != nil {
		return 0, err
	}
	if agents < 1 || p.Dim < 1 {
		return 0, fmt.Errorf("the objective has %d agents and %d coordinates; it needs at least one of each", agents, p.Dim)
	}
	p.Penalised = p.Dim
	if smooth, ok := p.Smooth.(interface{ HasIntercept() bool }); ok && smooth.HasIntercept() {
		p.Penalised -= linear.Intercepts(smooth)
	}
	if err := p.recogniseLoss(); err != nil {
		return 0, err
	}
	useErr := firstUse("Regularizer", func() {
		if r, ok := p.Regularizer.(interface{ Check(features int) error }); ok {
			err = r.Check(p.Penalised)
		}
		if p.Regularizer != nil && err == nil {
			p.Regularizer.Value(make([]float64, p.Penalised))
		}
	})
	if err = cmp.Or(useErr, err); err != nil {
		return 0, err
	}
	p.recognisePenalty()
	return agents, nil
}

// SetL1 makes the regulariser γ‖x‖₁, for a path. Nothing that is measured of a problem depends on γ.
func (p *Spec) SetL1(gamma float64) {
	p.Regularizer, p.L1, p.identity = objective.L1(gamma), 0, nil
	p.recognisePenalty()
}

// CheckStart takes a start with or without its intercept.
func (p *Spec) CheckStart(start []float64) error {
	if start != nil && len(start) != p.Dim && len(start) != p.Penalised {
		return fmt.Errorf("the start has %d coordinates, but the objective has %d, counting any intercept", len(start), p.Dim)
	}
	if j := slices.IndexFunc(start, func(v float64) bool { return !simd.IsFinite(v) }); j >= 0 {
		return fmt.Errorf("coordinate %d of the start is %v", j, start[j])
	}
	return nil
}

// StepWork is about how many scattered updates would take the time of a gossip
// step on so many columns, over all ranks.
func (p *Spec) StepWork(columns int) float64 {
	state := float64(p.AllAgents()) * float64(columns)
	if p.Model == nil {
		return state * (1 + float64(p.Dim)/8)
	}
	return 2*state + (float64(p.Model.Whole.Entries)/4+float64(p.Model.Whole.Rows)/2)*float64(p.Model.Width)
}

// IsBuiltIn reports whether the problem runs none of the caller's code.
func (p *Spec) IsBuiltIn() bool { return p.Loss.Vouched && p.Penalty.Vouched }

// HasTrueBounds reports whether the measured constants hold everywhere.
func (p *Spec) HasTrueBounds() bool {
	return p.Loss.Vouched && (p.Model == nil || simd.IsFinite(p.Model.Family.MaxCurvature()))
}

// IsUnpenalised reports whether there is neither a ridge nor a regulariser.
func (p *Spec) IsUnpenalised() bool { return p.Mu == 0 && p.Regularizer == nil }

// MayLackOptimum reports whether it is a linear model whose loss is known to fall for ever in
// some direction, with nothing to penalise that.
func (p *Spec) MayLackOptimum() bool {
	return p.Model != nil && p.IsUnpenalised() && p.Loss.Vouched && p.Model.Family.Bend() != nil
}

// MeanNetwork is the Network, averaged over the rounds.
func (p *Spec) MeanNetwork() *gossip.Network {
	if p.Links != nil {
		return p.Links.Mean
	}
	return p.Network
}

// SuitsNewton reports whether it is a linear model, with no regulariser but l1.
func (p *Spec) SuitsNewton() bool { return p.Model != nil && (p.Regularizer == nil || p.L1 > 0) }

// Tolerance adapts the usual one to a loss that has the targets' units. It is no coarser
// than that share of the null model's loss, and no finer than float64 can reach.
func (p *Spec) Tolerance(usual float64) float64 {
	const finestShare = 1e-12
	if p.Model == nil || p.Model.Family.Shifts() == family.NoShift {
		return usual
	}
	whole := p.Model.Whole
	lastDigit := 0x1p-105*whole.TargetShift*whole.TargetShift + 0x1p-52*math.Abs(whole.Floor)
	if whole.NullLoss == 0 {
		return max(usual, lastDigit)
	}
	return max(min(usual, usual*whole.NullLoss), finestShare*whole.NullLoss, lastDigit)
}
