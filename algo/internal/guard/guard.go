// Package guard watches for a run that grows or stalls. It sees a few numbers and
// returns an action, and keeps the best point to go back to.
package guard

import (
	"math"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/monitor"
	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/internal/simd"
)

const (
	// The guard compares windows of steps, because single looks ripple.
	windowSteps = 5 * monitor.Every
	// Rising by growthFactor over the calmest window is growth. Rising by
	// blowUpFactor over the start needs no window to end.
	growthFactor = 30
	blowUpFactor = 1e8
	// A run has at least minPatience steps to halve its measures.
	minPatience = 200
)

// Point is a mean of the agents, with h there and their consensus error.
type Point struct {
	X             []float64
	Value, Spread float64
}

// Guard owns the best point and the history.
type Guard struct {
	Best Point
	history
	// reseededAt is the level at which the run last restarted for want of progress.
	reseededAt float64
}

// history is what the guard has seen since the method last started.
type history struct {
	began      int
	startValue float64
	// first is the total at the first look.
	first float64
	// These are the measures at their greatest over a window.
	window, previous, lowest monitor.Measures
	// mark is the last point of real progress.
	markStep             int
	markLevel, markValue float64
}

// Begin forgets the history.
func (g *Guard) Begin(step int) {
	unseen := monitor.Measures{Descent: math.Inf(1), Disagreement: math.Inf(1)}
	g.history = history{
		began: step, startValue: g.Best.Value, previous: unseen, lowest: unseen,
		markStep: step, markLevel: math.Inf(1), markValue: g.Best.Value,
	}
}

// Offer keeps a copy of p if it is the best.
func (g *Guard) Offer(p Point) {
	if p.Value <= g.Best.Value {
		g.keep(p)
	}
}

func (g *Guard) keep(p Point) {
	copy(g.Best.X, p.X)
	g.Best.Value, g.Best.Spread = p.Value, p.Spread
}

func exceeds(value, reference float64) bool {
	return !(value <= reference+problem.ValueNoise*math.Abs(reference))
}

// noise is the size of the measures that rounding alone can cause.
func (g *Guard) noise(s Setting) float64 {
	const relative = 1e-22
	var size float64
	for j, v := range g.Best.X {
		size += s.Weights[j] * v * v
	}
	return relative * (s.Smoothness*size + math.Abs(g.Best.Value))
}

// Glance follows each look. Unless it asks for an action, a window that has ended
// must be Reviewed.
func (g *Guard) Glance(step int, now monitor.Measures, s Setting) (a Action, endsWindow bool) {
	if step-g.began == monitor.Every {
		g.first = now.Total()
	}
	g.window = monitor.Measures{Descent: max(g.window.Descent, now.Descent), Disagreement: max(g.window.Disagreement, now.Disagreement)}
	usual := g.first + math.Abs(g.startValue)
	if !simd.IsFinite(now.Total()) || (now.Total() > blowUpFactor*usual && now.Total() > blowUpFactor*(usual+g.noise(s))) {
		return g.intervene("the iterates blew up", s), false
	}
	return Action{}, (step-g.began)%windowSteps == 0
}

// Review judges a window, at whose end the agents are at p.
func (g *Guard) Review(step int, p Point, s Setting) Action {
	g.Offer(p)
	a := g.findGrowth(p.Value, s)
	if a.Remedy == None {
		a = g.findStall(step, p, s)
	}
	if a.Remedy == None {
		g.lowest = monitor.Measures{Descent: min(g.lowest.Descent, g.window.Descent), Disagreement: min(g.lowest.Disagreement, g.window.Disagreement)}
		g.previous, g.window = g.window, monitor.Measures{}
	}
	return a
}

func (g *Guard) mostlyDisagrees() bool { return g.window.Disagreement > g.window.Descent }

// onlyRipples reports whether the run is centralised descent with a safe step in
// all but name. Momentum then makes h rise and fall, but it must converge.
func (g *Guard) onlyRipples(s Setting) bool {
	const negligible = 1e-6
	return s.StepIsProven && g.window.Disagreement < negligible*g.window.Descent
}

// intervene revises what the caller left open, or ends the run if nothing is.
func (g *Guard) intervene(cause string, s Setting) Action {
	a := Action{Remedy: Abandon, Cause: cause, Suspicion: cause, GoBack: true}
	switch {
	case s.CanRaiseRounds && (s.StepIsProven || g.mostlyDisagrees()):
		a.Remedy = RaiseRounds
	case s.CanShortenStep:
		a.Remedy = ShortenStep
	}
	return a
}

func (g *Guard) findGrowth(value float64, s Setting) Action {
	if g.window.Total() <= g.noise(s) || g.onlyRipples(s) {
		return Action{}
	}
	isWorse, grew := exceeds(value, g.Best.Value), g.window.Total() > growthFactor*g.lowest.Total()
	if grew && g.mostlyDisagrees() && s.CanRaiseRounds {
		a := Action{Remedy: RaiseRounds, Cause: "disagreement grew", GoBack: isWorse}
		if isWorse {
			a.Suspicion = a.Cause
		}
		return a
	}
	staysHigh := exceeds(value, g.startValue) && g.window.Total() > g.previous.Total()/2
	if a := g.intervene("the objective grew", s); ((grew && isWorse) || staysHigh) && a.Remedy != Abandon {
		return a
	}
	return Action{}
}

func (g *Guard) findStall(step int, p Point, s Setting) (a Action) {
	level, best := g.window.Total(), g.Best.Value
	if s.IsBiased && g.window.Disagreement > g.noise(s) {
		// The disagreement will stay, so only the descent shows progress.
		const spent = 1e-7
		if level = g.window.Descent; level < spent*g.window.Disagreement {
			return g.fallShort(s)
		}
	}
	if level < g.markLevel/2 {
		g.markStep, g.markLevel, g.markValue = step, level, best
		return a
	}
	if step-g.markStep < max(minPatience, g.markStep-g.began) {
		return a
	}
	isLoud, isWorse := level > g.noise(s), exceeds(p.Value, best)
	// Lasting disagreement well below the descent is enough to spoil the momentum.
	const noticeable = 0.03
	if isLoud && g.window.Disagreement > noticeable*g.window.Descent && s.CanRaiseRounds {
		return Action{Remedy: RaiseRounds, Cause: "disagreement did not fade", GoBack: isWorse}
	}
	disagrees := isLoud && s.KeepsAgreement && g.mostlyDisagrees()
	oscillates, change := disagrees || (isLoud && isWorse), g.intervene("the run oscillated without progress", s)
	switch {
	case !disagrees && exceeds(g.markValue, best) && p.Value-best < g.markValue-best, isLoud && isWorse && g.onlyRipples(s):
		g.markStep, g.markValue = step, best // slow, but still descending
	case s.IsBiased && isLoud:
		return g.fallShort(s) // links that fail keep it moving about its resting place
	case !s.Stops && (!oscillates || change.Remedy == Abandon):
	case oscillates:
		a = change
	default:
		a = g.rest(level, s)
	}
	if isLoud {
		a.Suspicion = "progress was slow"
	}
	return a
}

func (g *Guard) fallShort(s Setting) Action {
	if !s.Stops {
		return Action{}
	}
	return Action{Remedy: FallShort, IsAtRest: true, Cause: "stops short of the optimum, and has come to rest; a shorter step ends nearer, and any other method reaches it"}
}

// rest handles a run that stands still short of its tolerance. Rounding in the
// mixer slowly biases the tracked gradient, which a fresh start clears.
func (g *Guard) rest(level float64, s Setting) Action {
	// Only a level this close to the noise can be put down to rounding.
	const nearNoise = 1e6
	a, noise := Action{Remedy: Abandon, IsAtRest: true}, g.noise(s)
	switch {
	case g.reseededAt == 0 || level < g.reseededAt/growthFactor:
		g.reseededAt = max(level, math.SmallestNonzeroFloat64)
		a.Remedy, a.Cause, a.GoBack = Reseed, "progress stopped", true
	case s.HasShortenedInDoubt && level > noise:
		a.Cause = "no step was short enough to make progress"
	case !s.Converges && level > nearNoise*noise && g.mostlyDisagrees():
		a.Cause = "the agents' disagreement does not fade, so the rule is unstable or biased"
	case !s.Converges && level > nearNoise*noise:
		a.Cause = "the run stands or circles far from the optimum, so the rule is unstable or biased"
	default:
		a.Remedy = Rest
	}
	return a
}

// Reseed takes p as the point to start from again, even if another was better.
func (g *Guard) Reseed(p Point) {
	if simd.IsFinite(p.Value) {
		g.keep(p)
	}
}

// Bind lists what a checkpoint holds.
func (g *Guard) Bind(b *checkpoint.Binder) {
	b.Vector(g.Best.X)
	b.Float("guard.best_value", &g.Best.Value)
	b.Float("guard.best_spread", &g.Best.Spread)
	b.Float("guard.reseeded_at", &g.reseededAt)
	b.Int("guard.began", &g.began)
	b.Float("guard.start_value", &g.startValue)
	b.Float("guard.first", &g.first)
	for name, m := range map[string]*monitor.Measures{"window": &g.window, "previous": &g.previous, "lowest": &g.lowest} {
		b.Float("guard."+name+".descent", &m.Descent)
		b.Float("guard."+name+".disagreement", &m.Disagreement)
	}
	b.Int("guard.mark_step", &g.markStep)
	b.Float("guard.mark_level", &g.markLevel)
	b.Float("guard.mark_value", &g.markValue)
}
