package engine

import (
	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/internal/team"
)

// The operations here evaluate the pooled problem: all agents at one point.

// Objective returns h(x).
func (e *Engine) Objective(x []float64) float64 { return e.Group.Settled(e.Loss(x) + e.Penalty(x)) }

// Loss returns f(x).
func (e *Engine) Loss(x []float64) float64 {
	e.CountPass(1)
	e.run((*valueJob)(e), e.Agents, rowTask{point: x})
	return e.Group.Sum(floats.SumCompensated(e.values)) / float64(e.AllAgents())
}

// Penalty returns r(x).
func (e *Engine) Penalty(x []float64) float64 {
	if e.regularizer == nil {
		return 0
	}
	return e.regularizer.Value(x[:e.penalised])
}

type valueJob Engine

func (e *valueJob) Do(thread, agent int) {
	e.values[agent] = e.workers[thread].pooled.Value(agent, e.rows.point)
}

// Gradient sets dst, which came from NewVector, to ∇f(x).
func (e *Engine) Gradient(dst, x []float64) { e.pool((*pooledGradientJob)(e), dst, x) }

type pooledGradientJob Engine

func (e *pooledGradientJob) Do(thread, agent int) {
	e.workers[thread].pooled.Gradient(e.raw.RawRowView(agent), agent, e.rows.point)
	e.bad.divideByShare(e.raw.RawRowView(agent), agent)
}

// Curvature sets dst, which came from NewVector, to H·v, where H bounds the
// Hessian of a linear model's f from above.
func (e *Engine) Curvature(dst, v []float64) { e.pool((*curvatureJob)(e), dst, v) }

type curvatureJob Engine

func (e *curvatureJob) Do(thread, agent int) {
	e.workers[thread].model.Curvature(e.raw.RawRowView(agent), agent, e.rows.point)
	e.bad.divideByShare(e.raw.RawRowView(agent), agent)
}

func (e *Engine) pool(job team.Job, dst, x []float64) {
	e.CountPass(e.Dim)
	e.run(job, e.Agents, rowTask{point: x})
	e.Mean(dst, e.raw)
	e.Flush()
}

// Each calls visit for items 0 to n-1, with the calling thread's own Smooth.
func (e *Engine) Each(n int, visit func(smooth objective.Smooth, item int)) {
	e.run(team.Func(func(thread, item int) { visit(e.workers[thread].smooth, item) }), n, rowTask{})
}

// MapGradient takes a proximal step in the metric from x, where f has gradient g.
// It sets landing to the new point if there is a regulariser, move to x less that,
// and slope to the gradient that would make the move with none. It returns slope·move/2.
func (e *Engine) MapGradient(metric *precondition.Metric, step float64, slope, move, landing, x, g []float64) float64 {
	copy(slope, g)
	metric.Solve(move, slope)
	simd.Scale(move, step, move)
	copy(slope, g)
	if e.regularizer != nil {
		simd.SubtractFrom(x, move)
		metric.Prox(e.regularizer, move, slope, e.penalised, step)
		copy(landing, move)
		simd.SubtractFrom(x, move)
		simd.Scale(slope, 1/step, move)
		metric.Times(slope)
	}
	return simd.Dot(slope, move) / 2
}
