package algo

import (
	"cmp"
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
		if bound < c.bound && isFinite(bound) { // −Inf is an overflow, not a proof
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
		if s.mu > 0 {
			consider(s.hessianBound(x))
		} else {
			consider(s.newtonEstimate(x))
		}
	}
	if c.bound <= tolerance && !c.certified {
		c.bound += s.gainWithoutCurvature(x)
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
	gain := simd.Dot(g, move)
	rounding := 0x1p-50 * math.Abs(gain) // a faint ridge makes these terms huge
	return extra + saved + gain - s.mu/2*simd.Dot(move, move) + rounding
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
func (s *Solver) subgradient(x, curvatures []float64) (slack float64) {
	c := &s.certifier
	if s.problem.Regularizer == nil {
		copy(c.slope, c.gradient)
		return 0
	}
	metric, step := c.scales, 1/s.plan.Constants.L
	if !metric.IsIdentity() {
		// The scaled trace bounds the scaled L.
		metric, step = s.scalesFor(curvatures).Exact(), 1/float64(len(x))
	}
	s.mapGradient(metric, step, c.slope, c.move, x, c.gradient)
	slack = s.agents.Penalty(x) - s.agents.Penalty(s.monitor.landing) - simd.Dot(c.slope, c.move) + simd.Dot(c.gradient, c.move)
	if !isFinite(slack) {
		return math.Inf(1)
	}
	// A short step is lost in the rounding of x, and the slope with it.
	for j, weight := range metric.Weights() {
		c.slope[j] += math.Copysign(0x1p-53*x[j]*weight/step, cmp.Or(c.slope[j], c.gradient[j]))
	}
	return max(slack, 0)
}

// scalesFor returns the best diagonal metric where the rows have those curvatures.
func (s *Solver) scalesFor(curvatures []float64) *precondition.Metric {
	if curvatures == nil {
		return s.certifier.scales
	}
	s.countMoments(2 * s.agents.Dim)
	return precondition.Diagonal(s.model.Moments(curvatures))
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

// newtonStep sets certifier.move to H⁻¹·slope, and returns H's factor and the
// decrement slope·move. Without a factor that is +Inf.
func (s *Solver) newtonStep(curvatures []float64) (factor *precondition.Cholesky, decrement float64) {
	const floor = 1e-12
	c := &s.certifier
	if factor = s.factorHessian(curvatures, floor); factor == nil {
		return nil, math.Inf(1)
	}
	copy(c.move, c.slope)
	factor.Solve(c.move)
	return factor, simd.Dot(c.slope, c.move)
}

// leavesDualDomain reports whether the Newton step moves a logistic margin too
// far. The limit is 1, but a row that outweighs all others moves by just that,
// and rounding must not let it pass.
func (s *Solver) leavesDualDomain(row int) bool {
	const reach = 0.9
	return !(math.Abs(s.model.Margin(row, s.certifier.move)) <= reach)
}

// anyRow reports whether the test holds for a row of any rank.
func (s *Solver) anyRow(test func(row int) bool) bool {
	row := 0
	for row < len(s.model.Targets) && !test(row) {
		row++
	}
	return s.group.Any(row < len(s.model.Targets))
}

// hessianBound is the duality gap of the Newton step from x. Unlike
// convexityBound it does not depend on the features' scales.
func (s *Solver) hessianBound(x []float64) float64 {
	curvatures := s.curvaturesAt(x)
	slack := s.subgradient(x, curvatures)
	factor, decrement := s.newtonStep(curvatures)
	if factor == nil {
		return math.Inf(1)
	}
	if curvatures != nil {
		s.countMoments(1)
		if s.anyRow(s.leavesDualDomain) {
			return math.Inf(1)
		}
	}
	// What the floor kept the step from cancelling is left to the ridge.
	residual := s.certifier.move
	factor.Residual(residual)
	return decrement + simd.Dot(residual, residual)/s.mu + slack
}
