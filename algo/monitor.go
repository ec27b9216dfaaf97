package algo

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/internal/simd"
)

// checkEvery is how many steps pass between looks at the agents' mean.
const checkEvery = 5

// monitor holds what a look at the agents finds. It costs no pass over the
// data, as it reuses the step's own gradients.
type monitor struct {
	sample engine.Sample
	// before is the mean one step earlier.
	before, mean, variance []float64
	// slope is the sample's gradient or, with a regulariser, its gradient mapping.
	slope, move []float64
	// landing is where mapGradient's last prox led.
	landing []float64

	// Both measures are in the units of h, so that they compare with each other
	// and with the tolerance. descent is what one centralised step would gain,
	// and disagreement what the agents' distance from their mean may cost.
	descent, disagreement float64
}

func newMonitor(e *engine.Engine) monitor {
	v := e.NewVector
	return monitor{
		sample: engine.Sample{Point: v(), Gradient: v()},
		before: v(), mean: v(), variance: v(), slope: v(), move: v(), landing: v(),
	}
}

func (m *monitor) consensusError() float64 { return math.Sqrt(floats.Sum(m.variance)) }

func (s *Solver) takeMean() {
	m := &s.monitor
	s.agents.Spread(m.mean, m.variance, s.method.State())
	m.disagreement = s.plan.Constants.L * simd.Dot(m.variance, s.agents.Metric.Weights()) / 2
}

func (s *Solver) observe() {
	const vectorsSummed = 5
	m := &s.monitor
	s.takeMean()
	s.agents.CountAverage(vectorsSummed * s.agents.Dim)
	m.descent = s.mapGradient(s.agents.Metric, 1/s.plan.Constants.L, m.slope, m.move, m.sample.Point, m.sample.Gradient)
	if s.momentum.adaptive {
		// For every method, the sample lies along the momentum from the earlier mean.
		subtractFrom(m.sample.Point, m.before)
		if simd.Dot(m.slope, m.before) > 0 {
			s.momentum.restart()
			if rule, ok := s.method.(braker); ok {
				rule.brake()
				s.momentum.next() // the last step now counts as the first
			}
		}
	}
}

// mapGradient takes a proximal step in the metric from x, where f has gradient
// g. It sets move to x less the new point and slope to the gradient that would
// make that move with no regulariser, and returns slope·move/2.
func (s *Solver) mapGradient(metric *precondition.Metric, step float64, slope, move, x, g []float64) float64 {
	copy(slope, g)
	metric.Solve(move, slope)
	simd.Scale(move, step, move)
	copy(slope, g)
	if r := s.problem.Regularizer; r != nil {
		subtractFrom(x, move)
		metric.Prox(r, move, slope, s.penalised, step)
		copy(s.monitor.landing, move)
		subtractFrom(x, move)
		simd.Scale(slope, 1/step, move)
		metric.Times(slope)
	}
	return simd.Dot(slope, move) / 2
}

// subtractFrom replaces v by x − v.
func subtractFrom(x, v []float64) {
	simd.Combine(v, 0, 1, len(v), simd.Term{Scale: 1, Data: x[:len(v)]}, simd.Term{Scale: -1, Data: v})
}

func (s *Solver) agentsAgree() bool { return s.monitor.disagreement <= s.given.Tolerance }
