package plan

import (
	"fmt"

	"github.com/mudag-go/mudag/algo/internal/guard"
)

// Setting tells the guard what is still open.
func (p *Planner) Setting() guard.Setting {
	// A proven step is shortened only to make up for too few rounds, which soon stops helping.
	const limitIfProven, limit = 4, 30
	s := guard.Setting{
		StepIsProven:        p.survey.HasTrueBounds() && p.kind.Adapts && p.curvatures == nil && !p.isLengthened && p.StepSize*p.Constants.L <= 1+1e-9,
		HasShortenedInDoubt: p.shortenings > 0 && !p.survey.IsBuiltIn(),
		Converges:           !p.kind.InDoubt, KeepsAgreement: p.kind.Mixing == nil, IsBiased: p.kind.IsBiased, Stops: p.given.Stops,
		Smoothness: p.Constants.L, Weights: p.engine.Metric.Weights(),
	}
	s.CanShortenStep = p.given.StepSize == 0 && p.shortenings < limit && (p.shortenings < limitIfProven || !s.StepIsProven)
	s.CanRaiseRounds = p.given.Rounds == 0 && p.kind.Mode != nil && p.swing > 2*minSwing && (!p.kind.IsBold || !s.CanShortenStep)
	return s
}

const tightening = 4

// RaiseRounds tightens the mixer, and says how.
func (p *Planner) RaiseRounds() string {
	before := p.Mixing
	factor := tightening * max(1, (p.tolerated.high-p.tolerated.low)/p.swing)
	p.distrust = factor*(1+p.distrust) - 1
	p.tolerated = p.tolerated.scaled(1 / factor)
	p.engine.Fail(p.refit(before.Rounds + 1))
	if p.Mixing.Mixer != before.Mixer {
		return fmt.Sprintf("went from %d %s rounds to %d %s ones", before.Rounds, before.Mixer, p.Mixing.Rounds, p.Mixing.Mixer)
	}
	return fmt.Sprintf("raised the rounds from %d to %d", before.Rounds, p.Mixing.Rounds)
}

// ShortenStep does so, and says how.
func (p *Planner) ShortenStep() string {
	const shortening = 4
	before := p.StepSize
	p.shortenings++
	p.setStep(before / shortening)
	return fmt.Sprintf("shortened the step from %.3g to %.3g", before, p.StepSize)
}

// Advice says what the caller could change in a run that diverged.
func (p *Planner) Advice() string {
	switch {
	case p.given.StepSize > 0 && p.given.Rounds > 0:
		return "give a shorter step or more rounds, or leave them to the solver"
	case p.given.StepSize > 0:
		return "give a shorter step, or leave it to the solver"
	case p.given.Rounds > 0:
		return "give more rounds, or leave them to the solver"
	case p.kind.InDoubt:
		return "check the rule, or try a shorter step or more rounds"
	}
	return "check that the objective is convex and that its gradient is right"
}

// RestAdvice is Advice for a run that rounding holds back.
func (p *Planner) RestAdvice() string {
	if p.survey.Model != nil && p.Precondition == None {
		return "loosen the tolerance or rescale the data, or precondition"
	}
	return "loosen the tolerance or rescale the data"
}
