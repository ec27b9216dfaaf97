package algo

import (
	"fmt"
	"math"

	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/simd"
)

const (
	// The guard compares windows of steps, because single checks ripple.
	windowSteps = 5 * checkEvery
	// Rising by growthFactor over the calmest window is growth. Rising by
	// blowUpFactor over the start needs no window to end.
	growthFactor = 30
	blowUpFactor = 1e8
	// A run has at least minPatience steps to halve its measures.
	minPatience = 200
	// valueNoise is the relative rounding error allowed in the objective.
	valueNoise = 1e-13
)

// measures are the monitor's, at their greatest over a window.
type measures struct{ descent, disagreement float64 }

func (m measures) total() float64 { return m.descent + m.disagreement }

// guard watches for a run that grows or stalls, and keeps the best mean to go back to.
type guard struct {
	best      []float64
	bestValue float64
	history
	shortenings int
	// reseededAt is the level at which the run last restarted for want of progress.
	reseededAt float64
}

// history is what the guard has seen since the method last started.
type history struct {
	began      int
	startValue float64
	// first is the total at the first check.
	first                    float64
	window, previous, lowest measures
	// mark is the last point of real progress.
	markStep             int
	markLevel, markValue float64
}

func (g *guard) begin(step int) {
	unseen := measures{math.Inf(1), math.Inf(1)}
	g.history = history{
		began: step, startValue: g.bestValue, previous: unseen, lowest: unseen,
		markStep: step, markLevel: math.Inf(1), markValue: g.bestValue,
	}
}

func (g *guard) offer(x []float64, value float64) {
	if value <= g.bestValue {
		copy(g.best, x)
		g.bestValue = value
	}
}

func exceeds(value, reference float64) bool {
	return !(value <= reference+valueNoise*math.Abs(reference))
}

// supervise follows each check.
func (s *Solver) supervise() {
	g, now := &s.guard, measures{s.monitor.descent, s.monitor.disagreement}
	if s.steps-g.began == checkEvery {
		g.first = now.total()
	}
	g.window = measures{max(g.window.descent, now.descent), max(g.window.disagreement, now.disagreement)}
	if !isFinite(now.total()) || now.total() > blowUpFactor*(g.first+math.Abs(g.startValue)+s.noiseLevel()) {
		s.intervene("the iterates blew up", true)
		return
	}
	if (s.steps-g.began)%windowSteps != 0 {
		return
	}
	value := s.agents.Objective(s.monitor.mean)
	g.offer(s.monitor.mean, value)
	if s.findsNoOptimum() || s.findsGrowth(value) || s.findsStall(value) {
		return
	}
	g.lowest = measures{min(g.lowest.descent, g.window.descent), min(g.lowest.disagreement, g.window.disagreement)}
	g.previous, g.window = g.window, measures{}
}

// noiseLevel is the size of the measures that rounding alone can cause.
func (s *Solver) noiseLevel() float64 {
	const relative = 1e-22
	size := s.monitor.move
	copy(size, s.guard.best)
	simd.Active.Multiply(size, s.agents.Metric.Weights())
	return relative * (s.plan.Constants.L*simd.Dot(size, s.guard.best) + math.Abs(s.guard.bestValue))
}

func (s *Solver) findsGrowth(value float64) bool {
	g := &s.guard
	if g.window.total() <= s.noiseLevel() {
		return false
	}
	isWorse := exceeds(value, g.bestValue)
	switch grew := g.window.total() > growthFactor*g.lowest.total(); {
	case grew && g.window.disagreement > g.window.descent && s.canRaiseRounds():
		s.intervene("disagreement grew", isWorse)
	case grew && isWorse && s.hasRemedy(),
		exceeds(value, g.startValue) && g.window.total() > g.previous.total()/2 && s.hasRemedy():
		s.intervene("the objective grew", true)
	default:
		return false
	}
	return true
}

func (s *Solver) findsStall(value float64) bool {
	g, level := &s.guard, s.guard.window.total()
	if level < g.markLevel/2 {
		g.markStep, g.markLevel, g.markValue = s.steps, level, g.bestValue
		return false
	}
	if s.steps-g.markStep < max(minPatience, g.markStep-g.began) {
		return false
	}
	isLoud, isWorse := level > s.noiseLevel(), exceeds(value, g.bestValue)
	disagrees := isLoud && g.window.disagreement > g.window.descent
	switch {
	case disagrees && s.canRaiseRounds():
		s.intervene("disagreement did not fade", isWorse)
	case !disagrees && exceeds(g.markValue, g.bestValue) && value-g.bestValue < g.markValue-g.bestValue:
		g.markStep, g.markValue = s.steps, g.bestValue // slow, but still descending
		return false
	case s.given.Tolerance == NoTolerance && !(isLoud && s.hasRemedy()):
		return false
	case disagrees || (isLoud && isWorse):
		s.intervene("the run oscillated without progress", true)
	default:
		s.reseedOrGiveUp(level)
	}
	return true
}

// reseedOrGiveUp handles a run at rest short of its tolerance. Rounding in the
// mixer slowly biases the tracked gradient, which a fresh start clears.
func (s *Solver) reseedOrGiveUp(level float64) {
	g, c := &s.guard, &s.certifier
	if s.agentsAgree() && s.certify(true) <= s.given.Tolerance {
		s.status = Converged
		return
	}
	if g.reseededAt == 0 || level < g.reseededAt/growthFactor {
		g.reseededAt = max(level, math.SmallestNonzeroFloat64)
		copy(g.best, s.monitor.mean)
		s.startFromBest(true)
		s.record("progress stopped; restarted from the agents' mean")
		return
	}
	if s.agentsAgree() && s.mu > 0 {
		if estimate := s.scaleFreeEstimate(s.monitor.mean); estimate <= s.given.Tolerance {
			c.bound, c.certified, s.status = estimate, false, Converged
			s.record("rounding keeps the certificate out of reach; stopped on the scale-free measure")
			return
		}
	}
	reason := "progress stopped at the limit of float64; loosen the tolerance or rescale the data"
	if s.model != nil && s.plan.Precondition == NoPreconditioner {
		reason += ", or precondition"
	}
	s.stop(StepLimit, reason)
}

// findsNoOptimum ends a run whose mean separates the classes when nothing
// penalises going further that way.
func (s *Solver) findsNoOptimum() bool {
	if s.model == nil || s.mu > 0 || s.problem.Regularizer != nil ||
		s.model.Loss != objective.Logistic || s.given.Tolerance == NoTolerance {
		return false
	}
	s.countMoments(1)
	for row, target := range s.model.Targets {
		if !(target*s.model.Margin(row, s.monitor.mean) > 0) {
			return false
		}
	}
	s.stop(Diverged, "the classes are separable, so without a ridge there is no finite optimum; give a positive l2 weight")
	return true
}

func (s *Solver) canRaiseRounds() bool {
	if s.given.Rounds > 0 || s.plan.Mixing.Rounds == 0 {
		return false
	}
	low, high := s.problem.Network.Range(s.plan.Mixing)
	return high-low > 2*minSwing
}

// stepIsProven reports whether the step would be safe with exact averaging.
func (s *Solver) stepIsProven() bool {
	_, isQuadratic := s.problem.Smooth.(*objective.Quadratic)
	return (s.model != nil || isQuadratic) && s.refresher.curvatures == nil && s.plan.Step*s.plan.Constants.L <= 1+1e-9
}

func (s *Solver) canShortenStep() bool {
	// A proven step is shortened only to make up for too few rounds, which soon stops helping.
	const limitIfProven, limit = 4, 30
	return s.given.Step == 0 && s.guard.shortenings < limit && (s.guard.shortenings < limitIfProven || !s.stepIsProven())
}

func (s *Solver) blamesMixing() bool {
	return s.canRaiseRounds() && (s.stepIsProven() || s.guard.window.disagreement > s.guard.window.descent)
}

func (s *Solver) hasRemedy() bool { return s.blamesMixing() || s.canShortenStep() }

// intervene revises what the caller left open, or ends the run if nothing is.
func (s *Solver) intervene(cause string, goBack bool) {
	const tightening, shortening = 0.25, 0.25
	var action string
	switch before := s.plan; {
	case s.blamesMixing():
		low, high := s.problem.Network.Range(before.Mixing)
		s.tolerated = s.tolerated.scaled(tightening * min(1, (high-low)/(s.tolerated.high-s.tolerated.low)))
		if err := s.setMixing(fitMixer(s.problem.Network, before.Mixing.Mixer, s.tolerated, before.Mixing.Rounds+1)); err != nil {
			s.stop(Diverged, fmt.Sprintf("%s, and %v", cause, err))
			return
		}
		action = fmt.Sprintf("raised the rounds from %d to %d", before.Mixing.Rounds, s.plan.Mixing.Rounds)
	case s.canShortenStep():
		s.guard.shortenings++
		s.setStep(shortening * before.Step)
		action, goBack = fmt.Sprintf("shortened the step from %.3g to %.3g", before.Step, s.plan.Step), true
	default:
		s.stop(Diverged, cause+s.advice())
		return
	}
	if goBack {
		s.startFromBest(true)
		action += " and went back to the best point"
	} else {
		s.guard.begin(s.steps)
	}
	s.record(cause + "; " + action)
}

func (s *Solver) advice() string {
	switch {
	case s.given.Step > 0 && s.given.Rounds > 0:
		return "; give a shorter step or more rounds, or leave them to the solver"
	case s.given.Step > 0:
		return "; give a shorter step, or leave it to the solver"
	case s.given.Rounds > 0:
		return "; give more rounds, or leave them to the solver"
	}
	return "; check that the objective is convex and that its gradient is right"
}
