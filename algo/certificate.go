package algo

import (
	"math"

	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/simd"
)

// certifier bounds h − h* at the agents' mean. docs/mathematics.md derives the bounds.
type certifier struct {
	bound     float64
	certified bool

	// scales is the best diagonal metric known, whatever the method runs in.
	scales *precondition.Metric
	// hessianWork is +Inf where no Hessian can be formed.
	hessianWork float64

	// A failed test puts off the next, so that tests stay a small part of the run.
	due, hessianDue int
	// hessianRatio is the last Hessian bound over the descent at that time.
	hessianRatio float64

	gradient, other, slope, move []float64
}

// assumedCondition turns a descent into an estimate where nothing is known of
// the least curvature. It is right unless the scaled problem's condition number
// is larger still.
const assumedCondition = 1e8

func newCertifier(e *engine.Engine) certifier {
	v := e.NewVector
	return certifier{hessianWork: math.Inf(1), hessianRatio: 1, gradient: v(), other: v(), slope: v(), move: v()}
}

// tryToCertify pays for a test only when the monitor expects it to pass.
func (s *Solver) tryToCertify() bool {
	c, m, tolerance := &s.certifier, &s.monitor, s.given.Tolerance
	if !s.agentsAgree() || s.steps < c.due {
		return false
	}
	expected := assumedCondition * m.descent
	if s.mu > 0 {
		expected = simd.Dot(m.slope, m.slope) / (2 * s.mu)
	}
	// A Hessian pays where the features' scales put the first bound far out of reach.
	const farOff = 1e4
	withHessian := c.hessianRatio*m.descent <= tolerance && s.steps >= c.hessianDue && isFinite(c.hessianWork) &&
		(s.mu == 0 || expected > farOff*c.hessianRatio*m.descent) && expected > tolerance
	if !(expected <= tolerance) && !withHessian && !(s.hasZeroFloor() && s.guard.bestValue <= tolerance) {
		return false
	}
	if s.certify(withHessian || s.mu == 0) <= tolerance {
		return true
	}
	c.due = s.steps + s.steps/20
	if withHessian {
		c.hessianDue = s.steps + s.steps/8
		c.hessianRatio = max(1, min(c.bound/m.descent, 100*c.hessianRatio))
	}
	return false
}

// hasZeroFloor reports whether a small h is itself a bound, because h* ≥ 0.
// Without a ridge it would rather be a sign that there is no optimum.
func (s *Solver) hasZeroFloor() bool { return s.model != nil && s.mu > 0 && s.isOurs() }

// certify sets and returns the least bound that it can find for monitor.mean.
func (s *Solver) certify(withHessian bool) float64 {
	c, x, tolerance := &s.certifier, s.monitor.mean, s.given.Tolerance
	c.bound, c.certified = math.Inf(1), s.mu > 0
	consider := func(bound float64) {
		if bound < c.bound {
			c.bound = max(bound, 0)
		}
	}
	s.agents.Gradient(c.gradient, x)
	hasHessian := isFinite(c.hessianWork)
	switch {
	case s.mu > 0:
		consider(s.convexityBound(x))
	case !hasHessian || s.problem.Regularizer != nil:
		consider(s.scaleFreeEstimate(x))
	}
	if c.bound > tolerance && s.hasZeroFloor() && s.guard.bestValue <= tolerance {
		consider(s.agents.Objective(x))
	}
	if c.bound > tolerance && withHessian && hasHessian {
		consider(s.hessianBound(x))
	}
	return c.bound
}

// convexityBound minimises the lower model that μ-strong convexity gives at x.
// That is ‖g‖²/(2μ) without a regulariser, and with one at most the same for the
// shortest subgradient.
func (s *Solver) convexityBound(x []float64) float64 {
	c, n := &s.certifier, s.penalised
	g, move := c.slope[:n], c.move[:n]
	copy(g, c.gradient)
	var extra float64
	if n < len(x) {
		extra = s.cancelInterceptSlope(g, x)
	}
	r := s.problem.Regularizer
	if r == nil {
		return extra + simd.Dot(g, g)/(2*s.mu)
	}
	simd.Scale(move, 1/s.mu, g)
	subtractFrom(x, move)
	r.Prox(move, 1/s.mu)
	saved := r.Value(x[:n]) - r.Value(move)
	subtractFrom(x, move)
	return extra + saved + simd.Dot(g, move) - s.mu/2*simd.Dot(move, move)
}

// cancelInterceptSlope deals with the coordinate that has no ridge. It finds an
// intercept beyond the best one, and blends the gradient there into g so that
// the two slopes in the intercept cancel. It returns what that adds to the bound.
func (s *Solver) cancelInterceptSlope(g, x []float64) float64 {
	c, n := &s.certifier, s.penalised
	slope := c.gradient[n]
	if slope == 0 {
		return 0
	}
	copy(c.move, x)
	const tries, growth = 24, 4
	reach := math.Copysign(max(2*math.Abs(slope)/s.model.LossCurvature(), 0x1p-50*math.Abs(x[n])), slope)
	for range tries {
		c.move[n] = x[n] - reach
		s.agents.Gradient(c.other, c.move)
		if beyond := c.other[n]; beyond*reach <= 0 {
			share := slope / (slope - beyond)
			simd.Scale(g, 1-share, g)
			simd.AddScaled(g, share, c.other)
			return slope * reach
		}
		reach *= growth
	}
	return math.Inf(1)
}

// subgradient sets certifier.slope to a short subgradient of h at x, up to the
// slack that it returns: h(y) ≥ h(x) + slope·(y − x) − slack.
func (s *Solver) subgradient(x []float64) (slack float64) {
	c, step := &s.certifier, 1/s.plan.Constants.L
	if !c.scales.IsIdentity() {
		step = 1 / float64(len(x)) // the scaled trace bounds the scaled L
	}
	s.mapGradient(c.scales.Exact(), step, c.slope, c.move, x, c.gradient)
	if s.problem.Regularizer == nil {
		return 0
	}
	slack = s.agents.Penalty(x) - s.agents.Penalty(s.monitor.landing) - simd.Dot(c.slope, c.move) + simd.Dot(c.gradient, c.move)
	return max(slack, 0)
}

func (s *Solver) scaleFreeEstimate(x []float64) float64 {
	c, slack, smoothness := &s.certifier, s.subgradient(x), 1.0
	metric := c.scales
	if curvatures := s.curvaturesAt(x); curvatures != nil {
		s.countMoments(2 * len(x))
		metric = precondition.Diagonal(s.model.Moments(curvatures))
	} else if metric.IsIdentity() {
		smoothness = s.plan.Constants.L
	}
	metric.Solve(c.move, c.slope)
	return assumedCondition*simd.Dot(c.slope, c.move)/(2*smoothness) + slack
}

// curvaturesAt returns a logistic loss's curvature for each row, and otherwise nil.
func (s *Solver) curvaturesAt(x []float64) []float64 {
	if s.model == nil || s.model.Loss != objective.Logistic {
		return nil
	}
	curvatures := make([]float64, len(s.model.Targets))
	for row := range curvatures {
		curvatures[row] = linear.LogisticCurvature(s.model.Margin(row, x))
	}
	return curvatures
}

// hessianBound is the duality gap of the Newton step from x. Unlike
// convexityBound it does not depend on the features' scales.
func (s *Solver) hessianBound(x []float64) float64 {
	const floor = 1e-12
	c, slack, curvatures := &s.certifier, s.subgradient(x), s.curvaturesAt(x)
	factor := s.factorHessian(curvatures, floor)
	if factor == nil {
		return math.Inf(1)
	}
	newton := c.move
	copy(newton, c.slope)
	factor.Solve(newton)
	decrement := simd.Dot(c.slope, newton)
	if s.mu == 0 {
		// There may be no minimiser, only an infimum, and then no step stays in range.
		const safety = 4
		return safety*decrement + slack
	}
	if curvatures != nil {
		s.countMoments(1)
		for row := range curvatures {
			if math.Abs(s.model.Margin(row, newton)) > 1 {
				return math.Inf(1) // the step leaves the loss's dual domain
			}
		}
	}
	// What the floor kept the step from cancelling is left to the ridge.
	factor.Residual(newton)
	return decrement + simd.Dot(newton, newton)/s.mu + slack
}
