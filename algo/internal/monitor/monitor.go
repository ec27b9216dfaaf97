// Package monitor looks at the agents' mean. That costs no pass over the data,
// as it reuses a step's own gradients.
package monitor

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/method"
	"github.com/mudag-go/mudag/internal/simd"
)

// Every is how many steps pass between looks.
const Every = 5

// Measures are in the units of h, so that they compare with each other and with
// the tolerance. Descent is what one centralised step would gain, and Disagreement
// what the agents' distance from their mean may cost.
type Measures struct{ Descent, Disagreement float64 }

// Total is the two together.
func (m Measures) Total() float64 { return m.Descent + m.Disagreement }

// Monitor holds what the last look found.
type Monitor struct {
	Measures
	Mean []float64
	// Slope is the sample's gradient or, with a regulariser, its gradient mapping.
	Slope []float64

	engine *engine.Engine
	tuning *method.Tuning
	sample engine.Sample
	// before is the mean one step earlier.
	before, variance, move, landing []float64
}

// New returns a Monitor that has seen nothing.
func New(e *engine.Engine, tuning *method.Tuning) *Monitor {
	v := e.NewVector
	return &Monitor{
		Mean: v(), Slope: v(), engine: e, tuning: tuning, sample: engine.Sample{Point: v(), Gradient: v()},
		before: v(), variance: v(), move: v(), landing: v(),
	}
}

// Prepare comes before a step. It notes what a look after that step will need.
func (m *Monitor) Prepare(step int) {
	if step%Every == 0 {
		m.engine.Watch(&m.sample)
	}
}

// Follow comes after a step. It takes the look if one is due, and then says whether
// the momentum carries the agents uphill.
func (m *Monitor) Follow(step int, state *mat.Dense) (hasLooked, overshoots bool) {
	if step%Every != 0 {
		if (step+1)%Every == 0 && m.tuning.Restarts {
			m.engine.Mean(m.before, state)
		}
		return false, false
	}
	const vectorsSummed = 5
	m.TakeMean(state)
	m.engine.CountAverage(vectorsSummed * m.engine.Dim)
	m.Descent = m.engine.MapGradient(m.engine.Metric, 1/m.tuning.Constants.L, m.Slope, m.move, m.landing, m.sample.Point, m.sample.Gradient)
	if m.engine.Group.SettleEach(&m.Descent); !m.tuning.Restarts {
		return true, false
	}
	// For every method, the sample lies along the momentum from the earlier mean.
	simd.SubtractFrom(m.sample.Point, m.before)
	return true, m.engine.Group.Decide(simd.Dot(m.Slope, m.before) > 0)
}

// TakeMean sets Mean and Disagreement.
func (m *Monitor) TakeMean(state *mat.Dense) {
	m.engine.Spread(m.Mean, m.variance, state)
	m.Disagreement = m.tuning.Constants.L * simd.Dot(m.variance, m.engine.Metric.Weights()) / 2
	m.engine.Group.SettleEach(&m.Disagreement)
}

// ConsensusError is the agents' root mean square distance from Mean.
func (m *Monitor) ConsensusError() float64 { return math.Sqrt(floats.Sum(m.variance)) }

// Bind lists what a checkpoint holds.
func (m *Monitor) Bind(b *checkpoint.Binder) { b.Vector(m.before) }
