package objective_test

import (
	"math"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/sparse"
)

var fiveRows = mat.NewDense(5, 2, []float64{1, 2, 0, -1, 3, 0, 0, 0, -2, 0.5})

func csr(t *testing.T, m mat.Matrix) *sparse.CSR {
	t.Helper()
	a, err := sparse.FromMatrix(m)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// checkAgent holds one agent's value and gradient against a plain function.
func checkAgent(t *testing.T, f objective.Smooth, agent int, x []float64, want func(x []float64) float64) {
	t.Helper()
	const reach = 1e-5
	got, slopes := []float64{math.NaN(), math.NaN(), math.NaN()}[:len(x)], make([]float64, len(x))
	f.Gradient(got, agent, x)
	for j := range x {
		moved := append([]float64(nil), x...)
		moved[j] += reach
		above := want(moved)
		moved[j] -= 2 * reach
		slopes[j] = (above - want(moved)) / (2 * reach)
	}
	if value := f.Value(agent, x); !(math.Abs(value-want(x)) < 1e-13) || !floats.EqualApprox(got, slopes, 1e-8) {
		t.Errorf("agent %d has value %v and gradient %v, want %v and %v", agent, value, got, want(x), slopes)
	}
}

func TestLinearFollowsItsFormula(t *testing.T) {
	labels := []float64{2, 4, 4, 2, 4}
	for _, c := range []struct {
		opts   objective.LinearOptions
		starts []int
		sigmas []float64
	}{
		{objective.LinearOptions{Agents: 3, L2: 0.1}, []int{0, 2, 4, 5}, []float64{0.1, 0.1, 0.1}},
		{objective.LinearOptions{Agents: 1, Loss: objective.Squared, L2: 1, Intercept: true}, []int{0, 5}, []float64{1}},
		{objective.LinearOptions{AgentRows: []int{4, 0, 1}, AgentL2: []float64{-1, 2, 0}, Intercept: true}, []int{0, 4, 4, 5}, []float64{-1, 2, 0}},
	} {
		f, err := objective.NewLinear(csr(t, fiveRows), labels, c.opts)
		if err != nil {
			t.Fatal(err)
		}
		x := []float64{0.3, -0.7}
		if c.opts.Intercept {
			x = append(x, 0.4)
		}
		if agents, dim := f.Dims(); agents != len(c.sigmas) || dim != len(x) {
			t.Fatalf("%+v: %d agents and %d coordinates", c.opts, agents, dim)
		}
		var group sync.WaitGroup
		for agent, sigma := range c.sigmas {
			plain := func(x []float64) float64 {
				var sum float64
				for row := c.starts[agent]; row < c.starts[agent+1]; row++ {
					z := floats.Dot(fiveRows.RawRowView(row), x[:2]) + floats.Sum(x[2:])
					if c.opts.Loss == objective.Squared {
						sum += (z - labels[row]) * (z - labels[row]) / 2
					} else {
						sum += math.Log1p(math.Exp(-(labels[row] - 3) * z))
					}
				}
				return sum*float64(len(c.sigmas))/5 + sigma*floats.Dot(x[:2], x[:2])/2
			}
			group.Go(func() { checkAgent(t, f, agent, x, plain) })
		}
		group.Wait()
	}
}

func TestNewLinearErrors(t *testing.T) {
	a := csr(t, fiveRows)
	for cause, opts := range map[string]objective.LinearOptions{
		"at least one agent":            {},
		"more agents (6) than rows (5)": {Agents: 6},
		"2 row counts for 3 agents":     {Agents: 3, AgentRows: []int{2, 3}},
		"agent 0 cannot hold -1":        {AgentRows: []int{-1, 6}},
		"the agents hold 4 rows":        {AgentRows: []int{2, 2}},
		"l2 weight is -1":               {Agents: 2, L2: -1},
		"l2 weight is +Inf":             {Agents: 2, L2: math.Inf(1)},
		"not both":                      {Agents: 2, L2: 1, AgentL2: []float64{1, 1}},
		"1 l2 weights for 2 agents":     {Agents: 2, AgentL2: []float64{1}},
		"agent 1 has l2 weight NaN":     {Agents: 2, AgentL2: []float64{1, math.NaN()}},
		"mean l2 weight is -0.5":        {Agents: 2, AgentL2: []float64{1, -2}},
		"hinge":                         {Agents: 2, Loss: "hinge"},
	} {
		_, err := objective.NewLinear(a, []float64{0, 1, 0, 1, 1}, opts)
		checkMentions(t, err, cause)
	}
	for cause, labels := range map[string][]float64{
		"2 labels for 5 rows":   {0, 1},
		"every row has label 1": {1, 1, 1, 1, 1},
		"3 labels: [0 1 2]":     {0, 1, 2, 1, 0},
		"row 4 has label NaN":   {0, 1, 0, 1, math.NaN()},
	} {
		_, err := objective.NewLinear(a, labels, objective.LinearOptions{Agents: 2})
		checkMentions(t, err, cause)
	}
	_, err := objective.NewLinear(nil, nil, objective.LinearOptions{Agents: 1})
	checkMentions(t, err, "is nil")
	_, err = objective.NewLinear(a.SliceRows(0, 0), nil, objective.LinearOptions{Agents: 1})
	checkMentions(t, err, "no rows")
}

func TestRidgesMayCancelUpToRounding(t *testing.T) {
	opts := objective.LinearOptions{Agents: 3, AgentL2: []float64{-0.1, -0.2, 0.3}}
	if _, err := objective.NewLinear(csr(t, fiveRows), []float64{0, 1, 0, 1, 1}, opts); err != nil {
		t.Error(err)
	}
}
