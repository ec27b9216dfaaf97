package algo_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/testenv"
	"github.com/mudag-go/mudag/sparse"
)

// must is for set-up that is not under test.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var loaded sync.Map

// publicRows returns the first rows of a public data set.
func publicRows(t *testing.T, name string, rows int) (*sparse.CSR, []float64) {
	t.Helper()
	path := testenv.PublicData(t, name)
	load, _ := loaded.LoadOrStore(name, sync.OnceValue(func() *dataset.Data { return must(dataset.Load(path, dataset.Options{})) }))
	data := load.(func() *dataset.Data)()
	return data.X.SliceRows(0, rows), data.Y[:rows]
}

func networkFile(t *testing.T, name string) *gossip.Network {
	edges := must(dataset.LoadEdges(testenv.Testdata(t, name)))
	return must(gossip.NewNetwork(must(gossip.NewGraph(len(edges.Nodes), edges.Pairs)), gossip.Laplacian))
}

func network(spec string, agents int) *gossip.Network {
	return must(gossip.NewNetwork(must(gossip.Generate(spec, agents, 1)), gossip.Laplacian))
}

// A table is a small dense problem that tests can also solve by plain means.
type table struct {
	a      *mat.Dense
	labels []float64
	objective.LinearOptions
	l1 float64
}

// noisyTable has standard normal features and labels from a planted model.
func noisyTable(seed uint64, rows, cols int, opts objective.LinearOptions) table {
	rng := rand.New(rand.NewPCG(seed, 7))
	tb := table{a: mat.NewDense(rows, cols, nil), labels: make([]float64, rows), LinearOptions: opts}
	for i := range rows {
		z := rng.NormFloat64()
		for j := range cols {
			tb.a.Set(i, j, rng.NormFloat64())
			z += tb.a.At(i, j) * math.Cos(float64(j)) / math.Sqrt(float64(cols))
		}
		if tb.labels[i] = z; opts.Loss != objective.Squared {
			tb.labels[i] = math.Copysign(1, z)
		}
	}
	return tb
}

func (tb table) setColumn(j int, value func(i int) float64) {
	for i := range tb.labels {
		tb.a.Set(i, j, value(i))
	}
}

// world is nil unless the tests run under mpirun.
var world *cluster.Cluster

func TestMain(m *testing.M) {
	testenv.Join(func(g *ranks.Group) {
		if g != nil {
			world = clusterOf(g)
		}
		m.Run()
	})
}

func clusterOf(g *ranks.Group) *cluster.Cluster {
	c := new(cluster.Cluster)
	ranks.Wrap(c, g)
	return c
}

func (tb table) problem(spec string) algo.Problem { return tb.problemOn(world, spec) }

func (tb table) problemOn(c *cluster.Cluster, spec string) algo.Problem {
	p := algo.Problem{Regularizer: objective.L1(tb.l1), Network: network(spec, tb.Agents), Cluster: c}
	a, opts := must(sparse.FromMatrix(tb.a)), tb.LinearOptions
	if p.Smooth = must(objective.NewLinear(a, tb.labels, opts)); c == nil {
		return p
	}
	opts.RowWeights = nil // or rows of weight 0 would be missing from the starts
	starts := linear.Unwrap(must(objective.NewLinear(a, tb.labels, opts))).Starts
	first, end := ranks.Block(tb.Agents, c.Rank(), c.Ranks())
	opts.Agents, opts.AgentRows = 0, nil
	for agent := first; agent < end; agent++ {
		opts.AgentRows = append(opts.AgentRows, starts[agent+1]-starts[agent])
	}
	if opts.AgentL2 != nil {
		opts.AgentL2 = opts.AgentL2[first:end]
	}
	if tb.RowWeights != nil {
		opts.RowWeights = tb.RowWeights[starts[first]:starts[end]]
	}
	if tb.Offsets != nil {
		opts.Offsets = tb.Offsets[starts[first]*tb.width() : starts[end]*tb.width()]
	}
	p.Smooth = must(c.NewLinear(a.SliceRows(starts[first], starts[end]), tb.labels[starts[first]:starts[end]], opts))
	return p
}

func solved(t *testing.T, p algo.Problem, s algo.Settings) *algo.Result {
	t.Helper()
	r, err := algo.Solve(context.Background(), p, s)
	if err != nil {
		t.Fatalf("%v\n%+v", err, r)
	}
	return r
}

// checkOptimal holds a result against the table's independent optimum.
func (tb table) checkOptimal(t *testing.T, r *algo.Result, tolerance float64) {
	t.Helper()
	value, optimum := tb.value(tb.point(r), 0), tb.optimum()
	noise := 1e-11 * (1 + math.Abs(optimum))
	if r.Status != algo.Converged || !(math.Abs(value-optimum) <= tolerance+noise) || !(math.Abs(value-r.Objective) <= noise) {
		t.Fatalf("%s: h = %.15g, reported as %.15g; the optimum is %.15g\n%+v", r.Status, value, r.Objective, optimum, r)
	}
	if r.Certified && value-optimum > r.Bound+noise {
		t.Fatalf("h − h* = %g exceeds the certified bound %g", value-optimum, r.Bound)
	}
}

var preconditioners = []algo.Preconditioner{algo.NoPreconditioner, algo.Diagonal, algo.Full}

func newSolver(t *testing.T, p algo.Problem, settings algo.Settings) *algo.Solver {
	t.Helper()
	s, err := algo.NewSolver(p, settings)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

// point returns a result's x with any intercept last.
func (tb table) point(r *algo.Result) []float64 {
	if tb.Intercept && r.Intercepts == nil {
		return append(slices.Clone(r.X), r.Intercept)
	}
	return slices.Concat(r.X, r.Intercepts)
}

// rescale replaces column j by scale·(centre + column).
func (tb table) rescale(j int, scale, centre float64) {
	tb.setColumn(j, func(i int) float64 { return scale * (centre + tb.a.At(i, j)) })
}

func checkMentions(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("the error is %v, want one that says %q", err, cause)
	}
}
