package engine

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/blas"
	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/internal/team"
	"github.com/mudag-go/mudag/kernels"
)

// The operations here treat each agent on its own, and run at once.

// groupHeight agents share one product or solve with a full metric. It suits the product
// kernel's rows and the solve's columns alike.
const groupHeight = 40

// Rows longer than prefetchedDim are left to the hardware's prefetcher.
const prefetchedDim = 512

// rowTask holds the arguments of the job under way.
type rowTask struct {
	dst, x      *mat.Dense
	keep, scale float64
	point       []float64
	// curvature puts a linear model's Curvature in place of the gradient.
	curvature bool
	terms     [maxAgentTerms]AgentTerm
	termCount int
}

// A Sample is the agents' mean point and mean gradient at one evaluation,
// without preconditioning.
type Sample struct{ Point, Gradient []float64 }

// Watch makes the next evaluation of the gradients fill s, once flushed.
func (e *Engine) Watch(s *Sample) { e.watch = s }

// Descend sets dst to x − step·G(x), where G stacks the preconditioned gradients. dst may be x.
func (e *Engine) Descend(dst, x *mat.Dense, step float64) { e.addGradients(dst, x, 1, -step) }

// Gradients sets dst to G(x).
func (e *Engine) Gradients(dst, x *mat.Dense) { e.addGradients(dst, x, 0, 1) }

func (e *Engine) addGradients(dst, x *mat.Dense, keep, scale float64) {
	// Among ranks, a mean taken before the gradients costs a collective of its own.
	if e.watch != nil && dst == x {
		e.Mean(e.watch.Point, x)
	}
	e.evaluate(rowTask{dst: dst, x: x, keep: keep, scale: scale})
	if e.watch != nil {
		if dst != x {
			e.Mean(e.watch.Point, x)
		}
		e.Mean(e.watch.Gradient, e.raw)
		e.watch = nil
	}
}

func (e *Engine) evaluate(task rowTask) {
	e.Account.Gradients++
	e.run((*gradientJob)(e), e.Agents, task)
	if e.Metric.Factor() != nil {
		e.run((*factorJob)(e), (e.Agents+groupHeight-1)/groupHeight, task)
	}
}

// RoughCurvatures returns an estimate from below of the largest eigenvalue of
// B⁻¹Hᵢ for the agents of all ranks, for a linear model, by a few power steps from
// start. It is in units of size, which keeps the powers in range.
func (e *Engine) RoughCurvatures(start []float64, size float64) []float64 {
	const steps = 4
	v, estimates, before := e.NewState(), make([]float64, e.AllAgents()), make([]float64, e.Agents)
	e.Fill(v, start)
	for step := range steps {
		e.evaluate(rowTask{dst: v, x: v, scale: 1 / size, curvature: true})
		for i := 0; i < e.Agents && step >= steps-2; i++ {
			squaredNorm := simd.Dot(v.RawRowView(i), e.raw.RawRowView(i))
			if before[i] > 0 {
				estimates[e.First+i] = math.Sqrt(squaredNorm / before[i])
			}
			before[i] = squaredNorm
		}
	}
	e.spare = v
	e.Group.Add(estimates)
	return estimates
}

func (e *Engine) run(job team.Job, items int, task rowTask) {
	e.Flush()
	e.rows = task
	e.team.Run(job, items)
}

type gradientJob Engine

func (e *gradientJob) Do(thread, agent int) {
	w, t := &e.workers[thread], &e.rows
	dst, x, gradient := t.dst.RawRowView(agent), t.x.RawRowView(agent), w.row
	if len(e.workers) > 1 && e.Dim <= prefetchedDim && agent+1 < e.Agents {
		// Another core may hold these rows, and there is time now to fetch them.
		simd.Active.Prefetch(t.x.RawRowView(agent+1), 0, 1, simd.Pad(e.Dim), false)
		simd.Active.Prefetch(t.dst.RawRowView(agent+1), 0, 1, simd.Pad(e.Dim), true)
	}
	isFull := e.Metric.Factor() != nil
	if isFull || e.watch != nil || t.curvature {
		gradient = e.raw.RawRowView(agent)
	} else if w.model != nil && e.Metric.IsIdentity() {
		if t.dst == t.x {
			x = w.row[:copy(w.row, x)]
		}
		w.model.AddGradient(dst, agent, x, t.keep, t.scale*e.bad.overShare(agent))
		return
	}
	switch {
	case t.curvature:
		w.model.Curvature(gradient, agent, x)
	case e.face != nil:
		e.face.Gradient(gradient, thread, agent, x)
	default:
		w.smooth.Gradient(gradient, agent, x)
		e.bad.divideByShare(gradient, agent)
	}
	if isFull {
		return
	}
	if !e.Metric.IsIdentity() {
		e.Metric.Solve(w.row, gradient)
		gradient = w.row
	}
	simd.Combine(dst, 0, 1, len(dst), simd.Term{Scale: t.keep, Data: x}, simd.Term{Scale: t.scale, Data: gradient})
}

// factorJob multiplies raw gradients by a full metric's inverse.
type factorJob Engine

func (e *factorJob) Do(thread, group int) {
	w, t, first := &e.workers[thread], &e.rows, group*groupHeight
	rows, padded := min(groupHeight, e.Agents-first), simd.Pad(e.Dim)
	view := func(slot int, m *mat.Dense, first, cols int) *mat.Dense {
		return dense.View(&w.views[slot], m, first, 0, rows, cols)
	}
	source := view(0, e.raw, first, e.Dim)
	if inverse := e.Metric.Explicit(); inverse != nil {
		blas.Mul(view(1, w.solved, 0, padded), source, inverse)
	} else {
		e.Metric.Factor().SolveRows(view(1, w.solved, 0, e.Dim), source, w.panel)
	}
	kernels.Combine(view(2, t.dst, first, e.Dim),
		kernels.Term{Scale: t.keep, Matrix: view(3, t.x, first, e.Dim)}, kernels.Term{Scale: t.scale, Matrix: view(1, w.solved, 0, e.Dim)})
}

// Prox applies the regulariser's prox to each row of x, if there is a regulariser.
func (e *Engine) Prox(x *mat.Dense, step float64) {
	if e.regularizer != nil || e.face != nil {
		e.run((*proxJob)(e), e.Agents, rowTask{x: x, scale: step})
	}
}

type proxJob Engine

func (e *proxJob) Do(thread, agent int) {
	if e.face != nil {
		e.face.Project(e.rows.x.RawRowView(agent))
		return
	}
	e.Metric.Prox(e.regularizer, e.rows.x.RawRowView(agent), e.workers[thread].row, e.penalised, e.rows.scale)
}

// Fill sets every row of dst to point.
func (e *Engine) Fill(dst *mat.Dense, point []float64) {
	e.Flush()
	for i := range e.Agents {
		copy(dst.RawRowView(i), point)
	}
}
