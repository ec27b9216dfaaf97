// Package engine runs the operations that methods are written in, on a team of
// threads, and counts what they cost. A state is a matrix with a row for each of
// this rank's agents. Sums over agents cover all ranks, and are the same on each.
//
// Work is cut into items by the problem's shape alone, and no item's arithmetic
// depends on another's, so results are bit-identical for any number of threads.
package engine

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/internal/team"
	"github.com/mudag-go/mudag/kernels"
	"github.com/mudag-go/mudag/sparse"
)

const floatBytes = 8

// Cost is algo.Cost, and what narrow messages have spared.
type Cost struct {
	Gradients  int
	Rounds     int64
	Averages   int
	FloatsSent int64
	BytesSaved int64
}

// BytesSent is the size of the FloatsSent.
func (c Cost) BytesSent() int64 { return floatBytes*c.FloatsSent - c.BytesSaved }

// Plus returns the two costs together.
func (c Cost) Plus(d Cost) Cost {
	return Cost{c.Gradients + d.Gradients, c.Rounds + d.Rounds, c.Averages + d.Averages, c.FloatsSent + d.FloatsSent, c.BytesSaved + d.BytesSaved}
}

// Bind names the counts in a checkpoint.
func (c *Cost) Bind(b *checkpoint.Binder, name string) {
	b.Int(name+".gradients", &c.Gradients)
	b.Int64(name+".rounds", &c.Rounds)
	b.Int(name+".averages", &c.Averages)
	b.Int64(name+".floats", &c.FloatsSent)
	if name += ".bytes_saved"; !b.Lacks(name) && (b.Loads || c.BytesSaved != 0) {
		b.Int64(name, &c.BytesSaved)
	}
}

// Layout places the agents. Rank r holds those from Starts[r] to Starts[r+1]-1.
type Layout struct {
	Group  *ranks.Group
	Starts []int
}

// AllAgents counts the agents of all ranks.
func (l Layout) AllAgents() int { return l.Starts[len(l.Starts)-1] }

// Engine is one run's threads and scratch space.
type Engine struct {
	Layout
	// This rank holds so many Agents, from the one numbered First.
	Agents, First int
	Dim           int
	// Metric preconditions the gradients and the prox.
	Metric *precondition.Metric
	// Account is charged for every operation, and with SumRounds for each exact sum.
	Account   *Cost
	SumRounds int

	ctx   context.Context
	fault error

	team        *team.Team
	workers     []worker
	regularizer objective.Regularizer
	// face, if not nil, stands for the smooth part and the regulariser.
	face Face
	// penalised is Dim without the intercept.
	penalised int

	rounds, links int
	blockWidth    int
	queue         []columnOp
	// touched lists the states in the queue, if they are too large to stay in cache.
	touched []*mat.Dense
	rows    rowTask
	// raw holds gradients before they are preconditioned or averaged.
	raw *mat.Dense
	// states lists all that Resize must reshape. They have room for so many columns.
	states []*mat.Dense
	room   int
	// spare is a state that set-up has finished with.
	spare           *mat.Dense
	values, weights []float64
	watch           *Sample
	bad             badLinks

	// The rest serves only among several ranks.
	matrix  *sparse.CSR
	traffic traffic
	halo    *halo
	// transposition, if not nil, mixes in place of the halo.
	transposition *transposition
	// anchor is the first agent's row, and sums packs what the ranks add up.
	anchor, sums []float64
	// visitor holds another rank's rows on their way to or from a checkpoint.
	visitor []float64
}

// A worker is one thread's share of the scratch space.
type worker struct {
	// pooled has the same mean as smooth, without σᵢ that cancel and cost digits.
	smooth, pooled objective.Smooth
	// model is smooth where that is a linear model, and otherwise nil.
	model *linear.Model
	mixer *sparse.Recurrence

	row, panel    []float64
	block, solved *mat.Dense
	ahead         []simd.Term
	dst, sum      mat.Dense
	views         [kernels.MaxTerms]mat.Dense
}

// New returns an engine that can take exact sums. It must be closed.
func New(ctx context.Context, layout Layout, threads int) *Engine {
	first := layout.Starts[layout.Group.Rank()]
	agents := layout.Starts[layout.Group.Rank()+1] - first
	return &Engine{
		Layout: layout, Agents: agents, First: first, Account: new(Cost), ctx: ctx,
		team: team.New(threads), workers: make([]worker, threads), queue: make([]columnOp, 0, maxQueue),
		touched: make([]*mat.Dense, 0, maxTouched),
		values:  make([]float64, agents), weights: slices.Repeat([]float64{1 / float64(layout.AllAgents())}, agents),
	}
}

// Use gives the engine a problem to run rules on, with an identity metric and no mixer.
func (e *Engine) Use(smooth objective.Smooth, regularizer objective.Regularizer, penalised int) {
	_, dim := smooth.Dims()
	e.Metric, e.regularizer, e.penalised = precondition.Identity(dim), regularizer, penalised
	e.Resize(dim)
	for i := range e.workers {
		w := &e.workers[i]
		w.smooth, w.pooled = smooth, smooth
		if model, ok := smooth.(*linear.Model); ok {
			w.model = model.Clone()
			pooled := *w.model
			pooled.SharedRidge = true
			w.smooth, w.pooled = w.model, &pooled
		}
	}
}

// A Face is a problem on a set of columns that may change between a rule's starts.
type Face interface {
	Gradient(dst []float64, thread, agent int, x []float64)
	// Project moves x to where it is allowed.
	Project(x []float64)
}

// UseFace is Use for a Face, of which the caller sets the Metric.
func (e *Engine) UseFace(face Face, dim int) {
	e.face = face
	e.Resize(dim)
}

// Close ends the threads, of which a nil Engine has none, and gossip across ranks.
func (e *Engine) Close() {
	if e == nil {
		return
	}
	e.team.Close()
	e.bad.mixer.Close()
	e.transposition.close()
	if e.halo != nil {
		e.halo.exchange.Close()
	}
}

// Context is what may cancel long work.
func (e *Engine) Context() context.Context { return e.ctx }

// IsCancelled reports whether any rank's context has ended. It is collective.
func (e *Engine) IsCancelled() bool { return e.Group.Any(e.ctx.Err() != nil) }

// Fail notes the first fault that leaves the run without a meaning.
func (e *Engine) Fail(err error) { e.fault = cmp.Or(e.fault, err) }

// Err returns that fault, or the transport's.
func (e *Engine) Err() error { return cmp.Or(e.Group.Err(), e.fault) }

// Team returns the threads, for set-up work between operations.
func (e *Engine) Team() *team.Team { return e.team }

// SetMixer makes Mix apply p. The network must be the same in every call.
func (e *Engine) SetMixer(network *gossip.Network, p gossip.Polynomial) error {
	if e.bad.mixer != nil {
		return e.setBadMixer(p)
	}
	mixer, err := network.Recurrence(p)
	if err != nil {
		return err
	}
	e.Flush()
	e.rounds, e.links = p.Rounds, network.Links()
	for i := range e.workers {
		if e.workers[i].mixer = mixer; i > 0 {
			e.workers[i].mixer = mixer.Clone()
		}
	}
	if e.Group == nil {
		return nil
	}
	if e.matrix == nil {
		e.matrix, e.traffic = network.Matrix(), e.roundTraffic(network.Matrix())
	}
	return e.connect()
}

// ShareRidge gives every agent of a linear model the mean ridge, which leaves
// the objective as it is.
func (e *Engine) ShareRidge() {
	for i := range e.workers {
		e.workers[i].model.SharedRidge = true
	}
}

// CountAverage charges for an exact sum of so many floats, up and down a
// spanning tree.
func (e *Engine) CountAverage(floats int) {
	e.Account.Averages++
	e.Account.Rounds += int64(e.SumRounds)
	e.Account.FloatsSent += 2 * int64(e.AllAgents()-1) * int64(floats)
}

// CountPass charges for one pass over the rows and an average of its sums.
func (e *Engine) CountPass(floats int) {
	e.Account.Gradients++
	e.CountAverage(floats)
}
