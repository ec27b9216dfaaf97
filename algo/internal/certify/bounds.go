package certify

import (
	"cmp"
	"context"
	"math"

	"github.com/mudag-go/mudag/algo/internal/cholesky"
	"github.com/mudag-go/mudag/algo/internal/newton"
	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/internal/simd"
)

// convexityBound minimises the lower model that μ-strong convexity gives at x.
// That is ‖g‖²/(2μ) without a regulariser, and with one at most the same for the
// shortest subgradient.
func (c *Certifier) convexityBound(x []float64) float64 {
	n := c.Penalised
	g, move := c.slope[:n], c.move[:n]
	copy(g, c.gradient)
	var extra float64
	if intercepts := len(x) - n; intercepts == 1 {
		extra = c.cancelInterceptSlope(g, x)
	} else if intercepts > 1 {
		extra = c.cancelClassSlopes(g, x)
	}
	r := c.Regularizer
	if r == nil {
		return extra + simd.Dot(g, g)/(2*c.Mu)
	}
	simd.Scale(move, 1/c.Mu, g)
	simd.SubtractFrom(x, move)
	r.Prox(move, 1/c.Mu)
	saved := r.Value(x[:n]) - r.Value(move)
	simd.SubtractFrom(x, move)
	gain := simd.Dot(g, move)
	rounding := 0x1p-50 * math.Abs(gain) // a faint ridge makes these terms huge
	return extra + saved + gain - c.Mu/2*simd.Dot(move, move) + rounding
}

// cancelInterceptSlope deals with the coordinate that has no ridge. It finds an
// intercept beyond the best one, and blends the gradient there into g so that
// the two slopes in the intercept cancel. It returns what that adds to the bound.
func (c *Certifier) cancelInterceptSlope(g, x []float64) float64 {
	n := c.Penalised
	slope := c.gradient[n]
	if slope == 0 {
		return 0
	}
	copy(c.move, x)
	const tries, growth = 24, 4
	reach := math.Copysign(max(2*math.Abs(slope)/c.interceptCurvature(), 0x1p-50*math.Abs(x[n])), slope)
	for range tries {
		c.move[n] = x[n] - reach
		c.engine.Gradient(c.other, c.move)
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

// cancelClassSlopes does the same for an intercept for each class, by a dual point.
func (c *Certifier) cancelClassSlopes(g, x []float64) float64 {
	l, inner := c.localAt(x)
	if l == nil {
		return math.Inf(1)
	}
	dual := l.DualAt(inner, false)
	if !dual.IsFeasible {
		return math.Inf(1)
	}
	copy(g, dual.Pull)
	simd.AddScaled(g, c.Mu, x)
	rounding, _ := l.Rounding(inner)
	return dual.RowGap + rounding
}

func (c *Certifier) interceptCurvature() float64 {
	if c.Model == nil {
		return c.tuning.Constants.L
	}
	return c.Model.Whole.Curvature
}

// subgradient sets c.slope to a short subgradient of h at x, up to the
// slack that it returns: h(y) ≥ h(x) + slope·(y − x) − slack.
func (c *Certifier) subgradient(x, curvatures []float64) (slack float64) {
	if c.Regularizer == nil {
		copy(c.slope, c.gradient)
		return 0
	}
	metric, step := c.scales, 1/c.tuning.Constants.L
	if !metric.IsIdentity() {
		// The scaled trace bounds the scaled L.
		metric, step = c.scalesFor(curvatures).Exact(), 1/float64(len(x))
	}
	c.engine.MapGradient(metric, step, c.slope, c.move, c.landing, x, c.gradient)
	slack = c.engine.Penalty(x) - c.engine.Penalty(c.landing) - simd.Dot(c.slope, c.move) + simd.Dot(c.gradient, c.move)
	if c.Group.SettleEach(&slack); !simd.IsFinite(slack) {
		return math.Inf(1)
	}
	// A short step is lost in the rounding of x, and the slope with it.
	for j, weight := range metric.Weights() {
		c.slope[j] += math.Copysign(0x1p-53*x[j]*weight/step, cmp.Or(c.slope[j], c.gradient[j]))
	}
	c.Group.Settle(c.slope)
	return max(slack, 0)
}

// scalesFor returns the best diagonal metric where the rows have those curvatures.
func (c *Certifier) scalesFor(curvatures []float64) *precondition.Metric {
	if curvatures == nil {
		return c.scales
	}
	return precondition.Diagonal(newton.NewCurvature(c.Spec, c.engine, curvatures).Moments())
}

// newtonStep sets c.move to H⁻¹·slope, and returns H's factor and the
// decrement slope·move. Without a factor that is +Inf.
func (c *Certifier) newtonStep(curvatures []float64) (factor *cholesky.Factor, decrement float64) {
	const floor = 1e-12
	if factor = newton.NewCurvature(c.Spec, c.engine, curvatures).Factor(context.Background(), floor); factor == nil {
		return nil, math.Inf(1)
	}
	copy(c.move, c.slope)
	factor.Solve(c.move)
	c.Group.Settle(c.move)
	return factor, c.Group.Settled(simd.Dot(c.slope, c.move))
}

// leavesDualDomain returns a test of whether the Newton step moves a margin's slope too far.
func (c *Certifier) leavesDualDomain(curvatures []float64) func(margin int) bool {
	changes, reach := c.Model.Moves(c.move), c.Model.Family.Bend().Reach()
	c.Model.Losses.Curve(changes, curvatures, 0)
	return func(i int) bool { return !(math.Abs(changes[i]) <= reach*curvatures[i]) }
}

// hessianBound is the duality gap of the Newton step from x. Unlike
// convexityBound it does not depend on the features' scales.
func (c *Certifier) hessianBound(x []float64) float64 {
	curvatures := c.Model.Curvatures(x)
	slack := c.subgradient(x, curvatures)
	factor, decrement := c.newtonStep(curvatures)
	if factor == nil {
		return math.Inf(1)
	}
	if curvatures != nil {
		c.engine.CountPass(1)
		if c.Model.AnyMargin(c.leavesDualDomain(curvatures)) {
			return math.Inf(1)
		}
	}
	// What the floor kept the step from cancelling is left to the ridge.
	residual := c.move
	factor.Residual(residual)
	return decrement + simd.Dot(residual, residual)/c.Mu + slack
}
