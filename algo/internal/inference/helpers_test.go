package inference_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/sparse"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A study is a small table and its model. Its features are called a, b, c and so on.
type study struct {
	rows   [][]float64
	labels []float64
	objective.LinearOptions
}

var (
	narrowLosses = []objective.Loss{objective.Squared, objective.Logistic, objective.Poisson}
	losses       = append(slices.Clip(narrowLosses), objective.Multinomial)
)

// newStudy makes each row from three normal numbers, of which the first two decide its label.
func newStudy(loss objective.Loss, rows int, cells func(row int, u, v, w float64) []float64) study {
	source := rand.NewPCG(14, uint64(rows))
	rng, s := rand.New(source), study{LinearOptions: objective.LinearOptions{Loss: loss, Intercept: true}}
	for i := range rows {
		u, v, w := rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()
		z := 0.2 + 0.7*u - 0.4*v
		label := z + rng.NormFloat64()
		switch loss {
		case objective.Logistic:
			label = max(0, math.Copysign(1, label))
		case objective.Poisson:
			label = distuv.Poisson{Lambda: math.Exp(z), Src: source}.Rand()
		case objective.Multinomial:
			label = min(2, max(0, math.Floor(label+1.3)))
		}
		s.rows, s.labels = append(s.rows, cells(i, u, v, w)), append(s.labels, label)
	}
	return s
}

func plain(_ int, u, v, w float64) []float64 { return []float64{u, v, w} }

func indicator(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

// weighted adds offsets, and weights of about that size of which some are 0.
func (s study) weighted(size float64) study {
	for i := range s.rows {
		s.RowWeights = append(s.RowWeights, size*float64(i%7)/3)
		s.Offsets = append(s.Offsets, math.Sin(float64(i))/3)
	}
	return s
}

// problem gives the first two of six agents no row, so that a whole rank may have none.
func (s study) problem(c *cluster.Cluster) algo.Problem {
	const agents, idle = 6, 2
	c = cmp.Or(c, new(cluster.Cluster))
	first, end := ranks.Block(agents, c.Rank(), c.Ranks())
	start := func(agent int) int { return max(0, agent-idle) * len(s.rows) / (agents - idle) }
	opts, from, to := s.LinearOptions, start(first), start(end)
	for agent := first; agent < end; agent++ {
		opts.AgentRows = append(opts.AgentRows, start(agent+1)-start(agent))
	}
	if s.RowWeights != nil {
		opts.RowWeights = s.RowWeights[from:to]
	}
	if s.Offsets != nil {
		opts.Offsets = s.Offsets[from:to]
	}
	opts.FeatureName = func(feature int) string { return string(rune('a' + feature)) }
	a := must(sparse.FromMatrix(mat.NewDense(len(s.rows), len(s.rows[0]), slices.Concat(s.rows...))))
	return algo.Problem{
		Smooth: must(c.NewLinear(a.SliceRows(from, to), s.labels[from:to], opts)), Cluster: c,
		Network: must(gossip.NewNetwork(must(gossip.Generate("complete", agents, 1)), gossip.Laplacian)),
	}
}

func (s study) solve(t *testing.T, c *cluster.Cluster, settings algo.Settings) (*algo.Result, error) {
	settings.Summary = true
	return algo.Solve(t.Context(), s.problem(c), settings)
}

func (s study) summarised(t *testing.T, c *cluster.Cluster, settings algo.Settings) *algo.Result {
	t.Helper()
	r, err := s.solve(t, c, settings)
	if err != nil || r.Summary == nil {
		t.Fatalf("%v\n%+v", err, r)
	}
	return r
}

func eachDefault(t *testing.T, name string, test func(*testing.T, algo.Settings)) {
	for _, method := range []algo.Method{algo.Mudag, algo.Newton} {
		t.Run(name+"/"+string(method), func(t *testing.T) { test(t, algo.Settings{Method: method}) })
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("the error lacks %q: %v", part, err)
		}
	}
}

func checkSame(t *testing.T, got, want *algo.Summary) {
	t.Helper()
	off := math.Abs(got.Deviance/want.Deviance-1) + math.Abs(got.NullDeviance/want.NullDeviance-1) + math.Abs(got.AIC/want.AIC-1)
	for j, stdError := range want.StdErrors {
		off = max(off, math.Abs(got.Estimates[j]-want.Estimates[j])/stdError/100, math.Abs(got.StdErrors[j]/stdError-1))
	}
	if !(off < 1e-6) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}
