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

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/internal/team"
	"github.com/mudag-go/mudag/kernels"
	"github.com/mudag-go/mudag/sparse"
)

// Cost is algo.Cost.
type Cost struct {
	Gradients  int
	Rounds     int64
	Averages   int
	FloatsSent int64
}

// Plus returns the two costs together.
func (c Cost) Plus(d Cost) Cost {
	return Cost{c.Gradients + d.Gradients, c.Rounds + d.Rounds, c.Averages + d.Averages, c.FloatsSent + d.FloatsSent}
}

// Bind names the counts in a checkpoint.
func (c *Cost) Bind(b *checkpoint.Binder, name string) {
	b.Int(name+".gradients", &c.Gradients)
	b.Int64(name+".rounds", &c.Rounds)
	b.Int(name+".averages", &c.Averages)
	b.Int64(name+".floats", &c.FloatsSent)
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
	// Account is charged for every operation.
	Account *Cost

	ctx   context.Context
	fault error

	team        *team.Team
	workers     []worker
	regularizer objective.Regularizer
	// penalised is Dim without the intercept.
	penalised int

	rounds, links int
	blockWidth    int
	queue         []columnOp
	rows          rowTask
	// raw holds gradients before they are preconditioned or averaged.
	raw *mat.Dense
	// spare is a state that set-up has finished with.
	spare           *mat.Dense
	values, weights []float64
	watch           *Sample

	// The rest serves only among several ranks.
	halo *halo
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

	row          []float64
	block, group *mat.Dense
	dst, sum     mat.Dense
	views        [kernels.MaxTerms]mat.Dense
}

// New returns an engine with an identity metric and no mixer. It must be closed.
func New(ctx context.Context, smooth objective.Smooth, regularizer objective.Regularizer, penalised int, layout Layout, threads int) *Engine {
	agents, dim := smooth.Dims()
	e := &Engine{
		Layout: layout, Agents: agents, First: layout.Starts[layout.Group.Rank()],
		Dim: dim, Metric: precondition.Identity(dim), Account: new(Cost),
		team: team.New(threads), workers: make([]worker, threads), regularizer: regularizer, penalised: penalised, ctx: ctx,
		blockWidth: blockWidth(agents, dim), queue: make([]columnOp, 0, maxQueue),
		raw: dense.New(agents, dim), values: make([]float64, agents), weights: make([]float64, agents),
	}
	for i := range e.weights {
		e.weights[i] = 1 / float64(e.AllAgents())
	}
	if e.Group != nil {
		const mostVectorsSummed = 4
		e.anchor, e.sums = e.NewVector(), make([]float64, 0, mostVectorsSummed*dim)
	}
	for i := range e.workers {
		w := &e.workers[i]
		w.smooth, w.pooled, w.row = smooth, smooth, e.NewVector()
		w.block, w.group = dense.New(agents, e.blockWidth), dense.New(min(agents, groupHeight), dim)
		if model, ok := smooth.(*linear.Model); ok {
			w.model = model.Clone()
			pooled := *w.model
			pooled.SharedRidge = true
			w.smooth, w.pooled = w.model, &pooled
		}
	}
	return e
}

// Close ends the threads, of which a nil Engine has none, and gossip across ranks.
func (e *Engine) Close() {
	if e == nil {
		return
	}
	e.team.Close()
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

// NewState returns a state with any content. Operations take no other kind.
func (e *Engine) NewState() (state *mat.Dense) {
	if state, e.spare = e.spare, nil; state != nil {
		return state
	}
	return dense.New(e.Agents, e.Dim)
}

// Owns reports whether state has the shape and the padding of NewState's.
func (e *Engine) Owns(state *mat.Dense) bool {
	if state == nil {
		return false
	}
	raw := state.RawMatrix()
	return raw.Rows == e.Agents && raw.Cols == e.Dim && raw.Stride == simd.Pad(e.Dim) && len(raw.Data) == e.Agents*raw.Stride
}

// NewVector returns a point of zeros, with room for the padding of a state's row.
func (e *Engine) NewVector() []float64 { return simd.Floats(simd.Pad(e.Dim))[:e.Dim] }

// SetMixer makes Mix apply p. The network must be the same in every call.
func (e *Engine) SetMixer(network *gossip.Network, p gossip.Polynomial) error {
	mixer, err := network.Recurrence(p)
	if err != nil {
		return err
	}
	e.Flush()
	e.rounds, e.links = p.Rounds, network.Links()
	if e.Group != nil {
		if e.halo == nil {
			if e.halo, err = newHalo(e, network.Matrix()); err != nil {
				return err
			}
		}
		e.halo.rounds, e.halo.keep = mixer.Coefficients()
		return nil
	}
	for i := range e.workers {
		if e.workers[i].mixer = mixer; i > 0 {
			e.workers[i].mixer = mixer.Clone()
		}
	}
	return nil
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
	e.Account.FloatsSent += 2 * int64(e.AllAgents()-1) * int64(floats)
}

// CountPass charges for one pass over the rows and an average of its sums.
func (e *Engine) CountPass(floats int) {
	e.Account.Gradients++
	e.CountAverage(floats)
}
