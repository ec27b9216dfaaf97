// Package cluster spreads a run's agents over MPI ranks. Build with -tags mpi and
// start the program under mpirun or srun. Without a launcher, in any build, the
// same program runs as a cluster of one. [Over] makes a cluster of sites, which have
// separate owners, from any [Transport].
//
// Every rank calls [Join], reads its own rows with [Cluster.Load], makes its
// agents' loss with [Cluster.NewLinear], and calls algo.Solve with the Cluster in
// its Problem. Rows never leave their rank. docs/cluster.md says what does.
//
// All ranks must make the same calls in the same order. If a call fails on one
// rank it fails on all, with that rank's message.
package cluster

import (
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/sparse"
)

type handle = ranks.Handle

// Cluster is the processes of a job. It is not safe for concurrent use, and nor
// are the Solvers that share it. The zero Cluster is this process alone.
type Cluster struct{ handle }

// Join starts MPI, unless the program has already, with at least
// MPI_THREAD_SERIALIZED. It can be called once. In a build without MPI it fails
// if a launcher has started several ranks.
func Join() (*Cluster, error) {
	group, err := ranks.Join()
	if err != nil {
		return nil, err
	}
	c := new(Cluster)
	ranks.Wrap(&c.handle, group)
	return c, nil
}

// Close waits for the other ranks, and ends MPI if Join started it. It is safe to
// defer. If this rank leaves early, by a panic or an error of its own, Close returns
// as soon as another needs it, and the job is ended when this process exits, or
// three seconds later. That takes MPI_THREAD_MULTIPLE, which Join asks for.
func (c *Cluster) Close() { ranks.Unwrap(c).Close() }

// Rank numbers this process from 0.
func (c *Cluster) Rank() int { return ranks.Unwrap(c).Rank() }

// Ranks counts the processes.
func (c *Cluster) Ranks() int { return ranks.Unwrap(c).Size() }

// Agree returns nil if err is nil on all ranks, and otherwise the first rank's
// error on each. Call it after work of your own that may fail on some ranks alone.
// Among sites an error ends the cluster, and the others learn only which site had it.
func (c *Cluster) Agree(err error) error { return ranks.Unwrap(c).Meet(err) }

// NewLinear is objective.NewLinear for this rank's rows, and opts counts only its
// agents. A rank may lack a class, or with AgentRows have no rows at all.
func (c *Cluster) NewLinear(a *sparse.CSR, labels []float64, opts objective.LinearOptions) (*objective.Linear, error) {
	if err := ranks.Unwrap(c).CheckRows(countedRows(labels, opts.RowWeights)); err != nil {
		return nil, c.Agree(err)
	}
	m, err := linear.New(a, labels, linear.Options(opts), ranks.Unwrap(c))
	if err != nil {
		return nil, err
	}
	l := new(objective.Linear)
	linear.Wrap(l, m)
	return l, nil
}

func countedRows(labels, weights []float64) int {
	rows := len(labels)
	for _, weight := range weights {
		if weight == 0 {
			rows--
		}
	}
	return rows
}
