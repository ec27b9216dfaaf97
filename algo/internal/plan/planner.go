package plan

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/method"
	"github.com/mudag-go/mudag/internal/simd"
)

// ErrSettings is algo.ErrSettings.
var ErrSettings = errors.New("bad settings")

// Given is what the caller has settled. The planner never changes it.
type Given struct {
	Precondition Preconditioner
	Mixer        gossip.Mixer
	Rounds       int
	StepSize     float64
	// Stops is false for a run without a tolerance.
	Stops bool
}

// Planner owns one run's choices.
type Planner struct {
	method.Tuning
	Precondition Preconditioner
	Mixing       gossip.Polynomial

	survey *Survey
	engine *engine.Engine
	kind   method.Kind
	given  Given

	tolerated interval
	// swing is the width of the range in which Mixing multiplies disagreement.
	swing       float64
	shortenings int
	// 1 + distrust is by how much the mixer has had to beat the model of tolerated.
	distrust float64
	refresher
}

// New returns a Planner that must yet Choose, or be loaded and restored.
func New(v *Survey, e *engine.Engine, kind method.Kind, given Given) *Planner {
	return &Planner{survey: v, engine: e, kind: kind, given: given, refresher: refresher{builtAt: e.NewVector()}}
}

// Choose makes the first plan.
func (p *Planner) Choose(start []float64) (err error) {
	if p.Precondition = p.given.Precondition; p.Precondition == "" {
		p.Precondition = p.choosePreconditioner()
	}
	if err := p.useMetric(); err != nil {
		return err
	}
	if p.Constants, err = p.survey.measure(p.engine, p.Precondition, p.given.Precondition == None, start); err != nil {
		return err
	}
	p.Constants = p.overShares(p.Constants)
	if err := cmp.Or(p.tune(), p.kind.Check(method.Offer{Constants: &p.Constants})); err != nil {
		return fmt.Errorf("%w: %w", ErrSettings, err)
	}
	return nil
}

// Restore remakes the metric and the mixer, which are too large for a checkpoint. The
// constants are not measured again.
func (p *Planner) Restore() error {
	if err := p.survey.Allows(p.Precondition); err != nil {
		return err
	}
	if p.builtCaution > 0 && p.survey.Model != nil {
		p.curvatures = p.envelopes(p.builtAt, p.builtCaution)
	}
	if err := p.useMetric(); err != nil || !p.kind.Gossips() {
		return err
	}
	return p.setMixing(p.Mixing)
}

func (p *Planner) useMetric() error {
	metric := p.survey.metric(p.engine.Context(), p.engine, p.Precondition, p.curvatures)
	if metric == nil {
		return errors.New("the features' products overflow; rescale them")
	}
	if p.engine.Metric = metric; p.Precondition != None {
		// B holds the mean σ, so the agents know it; an agent's own σ could be huge in B's norm.
		p.engine.ShareRidge()
	}
	return nil
}

// tune derives the step size and the mixer from the constants.
func (p *Planner) tune() error {
	step, network := p.given.StepSize, p.survey.MeanNetwork()
	if step == 0 {
		step = p.kind.Step(p.Constants, network)
	}
	if !simd.IsFinite(step) || step <= 0 {
		return fmt.Errorf("the default step of %s is %v", p.kind.Name, step)
	}
	p.setStep(step)
	switch {
	case p.kind.Mixing != nil:
		return p.setMixing(p.kind.Mixing(network.Gap()))
	case p.kind.Mode == nil:
		return nil
	}
	p.tolerated = tolerated(p.kind.Mode, p.Constants, step, p.Alpha).scaled(1 / (1 + p.distrust))
	return p.refit(1)
}

// refit sets the mixer that keeps to what is tolerated in the fewest rounds, unless those were given.
func (p *Planner) refit(atLeast int) error {
	network, mixer := p.survey.Network, cmp.Or(p.given.Mixer, gossip.Fitted)
	switch {
	case p.survey.Links != nil:
		mixing, err := p.fitBadLinks(atLeast)
		if err != nil {
			return err
		}
		return p.setMixing(mixing)
	case p.given.Rounds > 0:
		return p.setMixing(centred(network, mixer, p.given.Rounds, p.tolerated))
	}
	return p.setMixing(fitMixer(network, mixer, p.tolerated, atLeast))
}

// isFree reports whether the run may depart from the paper's method.
func (p *Planner) isFree() bool {
	return p.kind.Adapts && p.given.Precondition != None && p.given.StepSize == 0 && p.given.Rounds == 0
}

func (p *Planner) setStep(step float64) {
	p.StepSize, p.Alpha, p.Restarts = step, alphaFor(p.Constants.Mu, step), p.isFree() || p.Constants.Mu == 0
	if p.TakesNoSums() {
		p.Alpha = alphaFor(p.survey.Mu, step) // with no restarts, the ridge must stand in for μ
	}
}

func (p *Planner) setMixing(mixing gossip.Polynomial) error {
	if err := p.engine.SetMixer(p.survey.Network, mixing); err != nil {
		return err
	}
	low, high := p.survey.Network.Range(mixing)
	if p.Mixing, p.swing = mixing, high-low; p.survey.Links != nil {
		p.swing = p.tolerated.high - p.tolerated.low // which its trial has shown it to keep to
	}
	return nil
}

// Bind lists what a checkpoint holds.
func (p *Planner) Bind(b *checkpoint.Binder) {
	b.Text("plan.preconditioner", (*string)(&p.Precondition))
	b.Text("plan.mixer", (*string)(&p.Mixing.Mixer))
	b.Int("plan.rounds", &p.Mixing.Rounds)
	b.Float("plan.centre", &p.Mixing.Centre)
	b.Float("plan.step", &p.StepSize)
	b.Float("plan.L", &p.Constants.L)
	b.Float("plan.M", &p.Constants.M)
	b.Float("plan.mu", &p.Constants.Mu)
	b.Float("plan.local_mu", &p.Constants.LocalMu)
	b.Float("tolerated.low", &p.tolerated.low)
	b.Float("tolerated.high", &p.tolerated.high)
	b.Float("momentum.alpha", &p.Alpha)
	b.Bool("momentum.adaptive", &p.Restarts)
	b.Int("guard.shortenings", &p.shortenings)
	b.Float("guard.distrust", &p.distrust)
	b.Int("refresh.due", &p.due)
	b.Float("refresh.caution", &p.caution)
	b.Float("refresh.built_caution", &p.builtCaution)
	b.Bool("refresh.troubled", &p.troubled)
	if !b.Lacks("refresh.lengthened") {
		b.Bool("refresh.lengthened", &p.isLengthened)
	}
	b.Vector(p.builtAt)
}
