package algo

import (
	"fmt"

	"github.com/mudag-go/mudag/algo/objective"
)

func (s *Solver) canRaiseRounds() bool {
	if s.given.RoundsPerMix > 0 || s.kind.mode == nil {
		return false
	}
	low, high := s.problem.Network.Range(s.plan.Mixing)
	return high-low > 2*minSwing
}

// stepIsProven reports whether the step would be safe with exact averaging.
func (s *Solver) stepIsProven() bool {
	_, isQuadratic := s.problem.Smooth.(*objective.Quadratic)
	return (s.model != nil || isQuadratic) && !s.kind.isRival && s.refresher.curvatures == nil && s.plan.StepSize*s.plan.Constants.L <= 1+1e-9
}

func (s *Solver) canShortenStep() bool {
	// A proven step is shortened only to make up for too few rounds, which soon stops helping.
	const limitIfProven, limit = 4, 30
	return s.given.StepSize == 0 && s.guard.shortenings < limit && (s.guard.shortenings < limitIfProven || !s.stepIsProven())
}

func (s *Solver) blamesMixing() bool {
	return s.canRaiseRounds() && (s.stepIsProven() || s.guard.window.disagreement > s.guard.window.descent)
}

func (s *Solver) hasRemedy() bool { return s.blamesMixing() || s.canShortenStep() }

// intervene revises what the caller left open and goes back to the best point,
// or ends the run if nothing is open.
func (s *Solver) intervene(cause string) {
	switch {
	case s.raiseCaution(cause):
	case s.blamesMixing():
		s.resume(cause, s.raiseRounds(), true)
	case s.canShortenStep():
		s.resume(cause, s.shortenStep(), true)
	default:
		s.stop(Diverged, cause+s.advice())
	}
}

func (s *Solver) raiseRounds() (action string) {
	const tightening = 4
	before, network := s.plan.Mixing, s.problem.Network
	low, high := network.Range(before)
	factor := tightening * max(1, (s.tolerated.high-s.tolerated.low)/(high-low))
	s.guard.distrust = factor*(1+s.guard.distrust) - 1
	s.tolerated = s.tolerated.scaled(1 / factor)
	if err := s.setMixing(fitMixer(network, before.Mixer, s.tolerated, before.Rounds+1)); err != nil {
		s.stop(Diverged, err.Error())
	}
	return fmt.Sprintf("raised the rounds from %d to %d", before.Rounds, s.plan.Mixing.Rounds)
}

func (s *Solver) shortenStep() (action string) {
	const shortening = 4
	before := s.plan.StepSize
	s.guard.shortenings++
	s.setStep(before / shortening)
	return fmt.Sprintf("shortened the step from %.3g to %.3g", before, s.plan.StepSize)
}

func (s *Solver) resume(cause, action string, fromBest bool) {
	if fromBest {
		s.startFromBest(true)
		action += " and went back to the best point"
	} else {
		s.guard.begin(s.steps)
	}
	s.record(cause + "; " + action)
}

func (s *Solver) advice() string {
	switch {
	case s.given.StepSize > 0 && s.given.RoundsPerMix > 0:
		return "; give a shorter step or more rounds, or leave them to the solver"
	case s.given.StepSize > 0:
		return "; give a shorter step, or leave it to the solver"
	case s.given.RoundsPerMix > 0:
		return "; give more rounds, or leave them to the solver"
	}
	return "; check that the objective is convex and that its gradient is right"
}
