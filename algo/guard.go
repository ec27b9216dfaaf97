package algo

import (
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
	best []float64
	// bestSpread is the agents' consensus error when their mean was best.
	bestValue, bestSpread float64
	history
	shortenings int
	// 1 + distrust is by how much the mixer has had to beat the model of tolerated.
	distrust float64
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

// offer keeps the monitor's mean, where h has the given value, if it is the best.
func (g *guard) offer(m *monitor, value float64) {
	if value <= g.bestValue {
		g.keep(m, value)
	}
}

func (g *guard) keep(m *monitor, value float64) {
	copy(g.best, m.mean)
	g.bestValue, g.bestSpread = value, m.consensusError()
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
		s.intervene("the iterates blew up")
		return
	}
	if (s.steps-g.began)%windowSteps != 0 {
		return
	}
	value := s.agents.Objective(s.monitor.mean)
	g.offer(&s.monitor, value)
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

// onlyRipples reports whether the run is centralised descent with a safe step in
// all but name. Momentum then makes h rise and fall, but it must converge.
func (s *Solver) onlyRipples() bool {
	const negligible = 1e-6
	return s.stepIsProven() && s.guard.window.disagreement < negligible*s.guard.window.descent
}

func (s *Solver) findsGrowth(value float64) bool {
	g := &s.guard
	if g.window.total() <= s.noiseLevel() || s.onlyRipples() {
		return false
	}
	isWorse := exceeds(value, g.bestValue)
	switch grew := g.window.total() > growthFactor*g.lowest.total(); {
	case grew && g.window.disagreement > g.window.descent && s.canRaiseRounds():
		if !isWorse || !s.raiseCaution("disagreement grew") {
			s.resume("disagreement grew", s.raiseRounds(), isWorse)
		}
	case grew && isWorse && s.hasRemedy(),
		exceeds(value, g.startValue) && g.window.total() > g.previous.total()/2 && s.hasRemedy():
		s.intervene("the objective grew")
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
	// Lasting disagreement well below the descent is enough to spoil the momentum.
	const noticeable = 0.03
	// A rival's agents may disagree for long, by design.
	disagrees := isLoud && s.kind.mixing == nil && g.window.disagreement > g.window.descent
	oscillates := disagrees || (isLoud && isWorse)
	switch {
	case isLoud && g.window.disagreement > noticeable*g.window.descent && s.canRaiseRounds():
		s.resume("disagreement did not fade", s.raiseRounds(), isWorse)
	case isLoud && s.raiseCaution("progress was slow"):
	case !disagrees && exceeds(g.markValue, g.bestValue) && value-g.bestValue < g.markValue-g.bestValue,
		isLoud && isWorse && s.onlyRipples():
		g.markStep, g.markValue = s.steps, g.bestValue // slow, but still descending
		return false
	case s.given.Tolerance == NoTolerance && (!oscillates || !s.hasRemedy()):
		return false
	case oscillates:
		s.intervene("the run oscillated without progress")
	default:
		s.reseedOrGiveUp(level, value)
	}
	return true
}

// reseedOrGiveUp handles a run at rest short of its tolerance. Rounding in the
// mixer slowly biases the tracked gradient, which a fresh start clears.
func (s *Solver) reseedOrGiveUp(level, value float64) {
	g, c := &s.guard, &s.certifier
	// As a last resort a Hessian is worth more time and memory than usual.
	const lastResortDim = 4096
	if s.model != nil && s.agents.Dim <= lastResortDim && !isFinite(c.hessianWork) {
		c.hessianWork = math.MaxFloat64
	}
	if s.agentsAgree() && s.certify(true) <= s.given.Tolerance {
		s.status = Converged
		return
	}
	if g.reseededAt == 0 || level < g.reseededAt/growthFactor {
		g.reseededAt = max(level, math.SmallestNonzeroFloat64)
		if isFinite(value) {
			g.keep(&s.monitor, value)
		}
		s.startFromBest(true)
		s.record("progress stopped; restarted from the agents' mean")
		return
	}
	if !s.isOurs() && g.shortenings > 0 && level > s.noiseLevel() {
		s.stop(Diverged, "no step was short enough to make progress"+s.advice())
		return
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
	if s.anyRow(func(row int) bool { return !(s.model.Targets[row]*s.model.Margin(row, s.monitor.mean) > 0) }) {
		return false
	}
	s.stop(Diverged, "the classes are separable, so without a ridge there is no finite optimum; give a positive l2 weight")
	return true
}
