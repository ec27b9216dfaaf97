package plan

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/lanczos"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/simd"
)

// Relative accuracies for Lanczos. The paper's method takes its step from the
// exact L. Elsewhere a rough value will do, raised by its error.
const (
	exactAccuracy = 1e-10
	stepAccuracy  = 1e-2
	roughAccuracy = 1e-1
)

// A meter finds constants on an engine, in its present metric.
type meter struct {
	*problem.Spec
	engine *engine.Engine
	// isExact asks for the paper's L and M.
	isExact bool
}

// untilCancelled makes an operator end Lanczos, by a NaN, once that is asked for.
func untilCancelled(isCancelled func() bool, op lanczos.Operator) lanczos.Operator {
	return func(dst, v []float64) {
		if isCancelled() {
			dst[0] = math.NaN()
		} else {
			op(dst, v)
		}
	}
}

// isCancelledHere serves an agent's own work, which the ranks do not do in step.
func (m meter) isCancelledHere() bool { return m.engine.Context().Err() != nil }

// largest is lanczos.Largest for an operator that the ranks of g apply together. Its recurrence
// would magnify any difference in their rounding, so then rank 0 alone runs it.
func largest(g *ranks.Group, n int, op lanczos.Operator, accuracy float64) (value float64) {
	if !g.Settles() {
		return lanczos.Largest(n, op, accuracy)
	}
	together := func(dst, v []float64) (isDone bool) {
		if isDone = g.Decide(dst == nil); !isDone {
			g.Settle(v)
			op(dst, v)
		}
		return isDone
	}
	if g.Follows() {
		dst, v := make([]float64, n), make([]float64, n)
		for isDone := false; !isDone; {
			isDone = together(dst, v)
		}
		return g.Settled(math.NaN())
	}
	value = lanczos.Largest(n, func(dst, v []float64) {
		if together(dst, v) {
			dst[0] = math.NaN()
		}
	}, accuracy)
	together(nil, nil)
	return g.Settled(value)
}

// largestInMetric returns the largest eigenvalue of B⁻¹H, where curvature multiplies by H
// into a vector from NewVector. g is nil for an H that is this rank's own.
func (m meter) largestInMetric(g *ranks.Group, accuracy float64, curvature lanczos.Operator) float64 {
	metric, lifted, product := m.engine.Metric, m.engine.NewVector(), m.engine.NewVector()
	value := largest(g, m.engine.Dim, func(dst, v []float64) {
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
func (m meter) linearConstants(kind Preconditioner) objective.Constants {
	c, accuracy, localAccuracy := objective.Constants{L: 1}, stepAccuracy, roughAccuracy
	if kind == None {
		c.LocalMu = m.Model.Whole.LeastRidge
		if m.Model.Intercept {
			c.LocalMu = min(c.LocalMu, 0)
		} else {
			c.Mu = m.Mu
		}
	}
	if m.isExact {
		accuracy, localAccuracy = exactAccuracy, exactAccuracy
	}
	if kind != Full {
		c.L = m.largestInMetric(m.Group, accuracy, untilCancelled(m.engine.IsCancelled, m.engine.Curvature))
	}
	if c.L == 0 {
		c.L = 1 // f is constant, so any step will do
	}
	agents := m.steepestAgents(c.L)
	c.M = max(c.L, m.greatestOverAgents(len(agents), func(smooth objective.Smooth, i int, count *int) float64 {
		return m.largestInMetric(nil, localAccuracy, untilCancelled(m.isCancelledHere, func(dst, v []float64) {
			*count++
			smooth.(*linear.Model).Curvature(dst, agents[i], v)
		}))
	}))
	return c
}

// steepestAgents returns this rank's agents among whom M is to be found. Trying
// all costs as much as tens of steps, so that is done only where M is to be exact
// and it is cheap.
func (m meter) steepestAgents(smoothness float64) (own []int) {
	const shortlist, cheapState = 4, 1 << 16
	agents := make([]int, m.engine.AllAgents())
	for i := range agents {
		agents[i] = i
	}
	if len(agents) <= shortlist || (m.isExact && len(agents)*m.engine.Dim <= cheapState) {
		return agents[:m.engine.Agents]
	}
	direction, start := make([]float64, m.engine.Dim), m.engine.NewVector()
	lanczos.FillStart(direction)
	m.engine.Metric.Lift(start, direction)
	floats.Argsort(m.engine.RoughCurvatures(start, smoothness), agents)
	m.engine.CountAverage(shortlist)
	for _, agent := range agents[len(agents)-shortlist:] {
		if i := agent - m.engine.First; 0 <= i && i < m.engine.Agents {
			own = append(own, i)
		}
	}
	return own
}

// greatestOverAgents measures n agents of each rank, who count their own passes,
// and returns the greatest value, or 0.
func (m meter) greatestOverAgents(n int, measure func(smooth objective.Smooth, i int, passes *int) float64) float64 {
	values, passes := make([]float64, n+1), make([]int, n+1)
	m.engine.Each(n, func(smooth objective.Smooth, i int) { values[i] = measure(smooth, i, &passes[i]) })
	m.engine.Account.Gradients += int(m.Group.Max(float64(slices.Max(passes))))
	m.engine.CountAverage(1)
	return m.Group.Max(slices.Max(values))
}

// estimateConstants fills in L and M for a caller's own objective, from its
// Hessians at x. They may be larger elsewhere; the guard sees to that.
func (m meter) estimateConstants(x []float64) (objective.Constants, error) {
	c := m.Known
	if c.L == 0 {
		c.L = m.smoothnessAt(x)
	}
	if c.M == 0 {
		lows := make([]float64, m.engine.Agents)
		highest := m.greatestOverAgents(len(lows), func(smooth objective.Smooth, agent int, count *int) (high float64) {
			hessian := m.differences(x, func(dst, at []float64) {
				*count++
				smooth.Gradient(dst, agent, at)
			})
			lows[agent], high = roughExtremes(len(x), untilCancelled(m.isCancelledHere, hessian))
			return high
		})
		c.M, c.LocalMu = max(c.L, highest), min(c.LocalMu, m.Group.Min(slices.Min(lows)))
	}
	if !simd.IsFinite(c.L + c.M + c.LocalMu) {
		return c, errors.New("the gradient is not finite near the start, so its curvature cannot be estimated")
	}
	return c, nil
}

func (m meter) smoothnessAt(x []float64) float64 {
	const margin = 1.1
	smoothness := margin * largest(m.Group, len(x), untilCancelled(m.engine.IsCancelled, m.differences(x, m.engine.Gradient)), stepAccuracy)
	if smoothness <= 0 {
		smoothness = 1 // flat here, so there is nothing to go by
	}
	return max(smoothness, m.Mu)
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
func (m meter) differences(x []float64, gradient func(dst, at []float64)) lanczos.Operator {
	base, moved, there := m.engine.NewVector(), m.engine.NewVector(), m.engine.NewVector()
	gradient(base, x)
	reach := 1e-6 * (1 + floats.Norm(x, 2))
	return func(dst, v []float64) {
		floats.AddScaledTo(moved, x, reach, v)
		gradient(there, moved)
		simd.Scale(dst, 1/reach, floats.SubTo(dst, there, base))
	}
}
