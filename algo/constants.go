package algo

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/lanczos"
	"github.com/mudag-go/mudag/internal/simd"
)

// Relative accuracies for Lanczos. The paper's method takes its step from the
// exact L. Elsewhere a rough value will do, raised by its error.
const (
	exactAccuracy = 1e-10
	stepAccuracy  = 1e-2
	roughAccuracy = 1e-1
)

// largestInMetric returns the largest eigenvalue of B⁻¹H, where curvature
// multiplies by H into a vector from NewVector.
func (s *Solver) largestInMetric(accuracy float64, curvature lanczos.Operator) float64 {
	metric, lifted, product := s.agents.Metric, s.agents.NewVector(), s.agents.NewVector()
	value := lanczos.Largest(s.agents.Dim, func(dst, v []float64) {
		metric.Lift(lifted, v)
		curvature(product, lifted)
		metric.Pull(dst, product)
	}, accuracy)
	if accuracy > exactAccuracy {
		value *= 1 + accuracy
	}
	return value
}

// linearConstants measures a linear model in the current metric.
func (s *Solver) linearConstants() objective.Constants {
	c, accuracy, localAccuracy := objective.Constants{L: 1}, stepAccuracy, roughAccuracy
	if s.plan.Precondition == NoPreconditioner {
		c.LocalMu = s.model.Whole.LeastRidge
		if s.model.Intercept {
			c.LocalMu = min(c.LocalMu, 0)
		} else {
			c.Mu = s.mu
		}
	}
	if s.given.Precondition == NoPreconditioner {
		accuracy, localAccuracy = exactAccuracy, exactAccuracy
	}
	if s.plan.Precondition != Full {
		c.L = s.largestInMetric(accuracy, s.agents.Curvature)
	}
	if c.L == 0 {
		c.L = 1 // f is constant, so any step will do
	}
	agents := s.steepestAgents(c.L)
	c.M = max(c.L, s.greatestOverAgents(len(agents), func(smooth objective.Smooth, i int, count *int) float64 {
		return s.largestInMetric(localAccuracy, func(dst, v []float64) {
			*count++
			smooth.(*linear.Model).Curvature(dst, agents[i], v)
		})
	}))
	return c
}

// steepestAgents returns this rank's agents among whom M is to be found. Trying
// all costs as much as tens of steps, so that is done only where M is to be exact
// and it is cheap.
func (s *Solver) steepestAgents(smoothness float64) (own []int) {
	const shortlist, cheapState = 4, 1 << 16
	agents := make([]int, s.agents.AllAgents())
	for i := range agents {
		agents[i] = i
	}
	if len(agents) <= shortlist || (s.given.Precondition == NoPreconditioner && len(agents)*s.agents.Dim <= cheapState) {
		return agents[:s.agents.Agents]
	}
	direction, start := make([]float64, s.agents.Dim), s.agents.NewVector()
	lanczos.FillStart(direction)
	s.agents.Metric.Lift(start, direction)
	floats.Argsort(s.agents.RoughCurvatures(start, smoothness), agents)
	s.agents.CountAverage(shortlist)
	for _, agent := range agents[len(agents)-shortlist:] {
		if i := agent - s.agents.First; 0 <= i && i < s.agents.Agents {
			own = append(own, i)
		}
	}
	return own
}

// greatestOverAgents measures n agents of each rank, who count their own passes,
// and returns the greatest value, or 0.
func (s *Solver) greatestOverAgents(n int, measure func(smooth objective.Smooth, i int, passes *int) float64) float64 {
	values, passes := make([]float64, n+1), make([]int, n+1)
	s.agents.Each(n, func(smooth objective.Smooth, i int) { values[i] = measure(smooth, i, &passes[i]) })
	s.agents.Account.Gradients += int(s.group.Max(float64(slices.Max(passes))))
	s.agents.CountAverage(1)
	return s.group.Max(slices.Max(values))
}

// estimateConstants fills in L and M for a caller's own objective, from its
// Hessians at x. They may be larger elsewhere; the guard sees to that.
func (s *Solver) estimateConstants(x []float64) error {
	c := &s.plan.Constants
	if c.L == 0 {
		const margin = 1.1
		c.L = margin * lanczos.Largest(len(x), s.differences(x, s.agents.Gradient), stepAccuracy)
		if c.L <= 0 {
			c.L = 1 // flat here, so there is nothing to go by
		}
		c.L = max(c.L, c.Mu)
	}
	if c.M == 0 {
		lows := make([]float64, s.agents.Agents)
		highest := s.greatestOverAgents(len(lows), func(smooth objective.Smooth, agent int, count *int) (high float64) {
			hessian := s.differences(x, func(dst, at []float64) {
				*count++
				smooth.Gradient(dst, agent, at)
			})
			lows[agent], high = roughExtremes(len(x), hessian)
			return high
		})
		c.M, c.LocalMu = max(c.L, highest), min(c.LocalMu, s.group.Min(slices.Min(lows)))
	}
	if !isFinite(c.L + c.M + c.LocalMu) {
		return errors.New("the gradient is not finite near the start, so its curvature cannot be estimated")
	}
	return nil
}

// roughExtremes brackets a spectrum to within a share of its width. It reports
// the low end only if that is clearly negative, and otherwise 0.
func roughExtremes(n int, op lanczos.Operator) (low, high float64) {
	high = math.Abs(lanczos.Largest(n, op, stepAccuracy))
	low = high - lanczos.Largest(n, func(dst, v []float64) {
		op(dst, v)
		floats.AddScaledTo(dst, floats.ScaleTo(dst, -1, dst), high, v)
	}, stepAccuracy)
	if low > -1e-6*high {
		low = 0
	}
	return low, high * (1 + stepAccuracy)
}

// differences returns the Hessian at x as forward differences of the gradient.
func (s *Solver) differences(x []float64, gradient func(dst, at []float64)) lanczos.Operator {
	base, moved, there := s.agents.NewVector(), s.agents.NewVector(), s.agents.NewVector()
	gradient(base, x)
	reach := 1e-6 * (1 + floats.Norm(x, 2))
	return func(dst, v []float64) {
		floats.AddScaledTo(moved, x, reach, v)
		gradient(there, moved)
		simd.Scale(dst, 1/reach, floats.SubTo(dst, there, base))
	}
}
