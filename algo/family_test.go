package algo_test

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/sparse"
)

// eachFamily visits a small table for each loss, with weights and offsets.
func eachFamily(t *testing.T, test func(t *testing.T, tb table)) {
	for _, loss := range []objective.Loss{objective.Logistic, objective.Squared, objective.Poisson, objective.Multinomial, objective.OwnLoss} {
		t.Run(string(loss), func(t *testing.T) { test(t, familyTable(loss)) })
	}
}

func familyTable(loss objective.Loss) table {
	rng, tb := rand.New(rand.NewPCG(4, 4)), noisyTable(3, 160, 5, objective.LinearOptions{Loss: loss, Agents: 8, L2: 0.01, Intercept: true})
	if loss == objective.OwnLoss {
		tb.Family = huberLoss{1}
	}
	tb.relabel(rng, 3, 1, 1, 0.5)
	tb.reweight(rng, "whole")
	return tb
}

func TestEveryMethodFitsEveryFamily(t *testing.T) {
	eachFamily(t, func(t *testing.T, tb table) {
		tb.sortByLabel()
		for _, s := range []algo.Settings{
			{Precondition: algo.NoPreconditioner}, {Precondition: algo.Diagonal}, {Precondition: algo.Full}, {Method: algo.AGD}, {Method: algo.NIDS},
		} {
			r := solved(t, tb.problem("ring"), s)
			if tb.checkOptimal(t, r, r.Plan.Tolerance); !r.Certified {
				t.Errorf("%+v gave no certificate", s)
			}
		}
		s := algo.Settings{Precondition: algo.Diagonal, Tolerance: algo.NoTolerance, MaxSteps: 30}
		checkResumes(t, tb.problem("ring"), s, ended(t, tb.problem("ring"), s), 3, 11)
		s.MaxSteps = 0
		checkNoAllocations(t, tb.problem("ring"), s)
	})
}

func TestOnRanksEveryFamilyMatchesOneProcess(t *testing.T) {
	eachFamily(t, func(t *testing.T, tb table) {
		tb.sortByLabel()
		tb.AgentRows, tb.Balance = []int{0, 0, 0, 40, 20, 30, 30, 40}, tb.width() > 1
		onRanks(t, func(t *testing.T, c *cluster.Cluster) {
			for _, s := range []algo.Settings{{}, {Precondition: algo.Diagonal}} {
				r := solved(t, tb.problemOn(c, "ring"), s)
				tb.checkOptimal(t, r, r.Plan.Tolerance)
			}
		})
	})
}

func TestAWeightCountsAsSoManyRows(t *testing.T) {
	eachFamily(t, func(t *testing.T, tb table) {
		repeated, width := tb, tb.width()
		repeated.RowWeights, repeated.Offsets, repeated.labels = nil, nil, nil
		var cells []float64
		for i, weight := range tb.RowWeights {
			for range int(2 * weight) {
				cells, repeated.labels = append(cells, tb.a.RawRowView(i)...), append(repeated.labels, tb.labels[i])
				repeated.Offsets = append(repeated.Offsets, tb.Offsets[i*width:][:width]...)
			}
		}
		repeated.a = mat.NewDense(len(repeated.labels), len(cells)/len(repeated.labels), cells)
		// Nothing in a row of weight 0 may count.
		tb.a.Set(slices.Index(tb.RowWeights, 0), 0, 1e200)
		s := algo.Settings{Tolerance: 1e-14}
		if got, want := solved(t, tb.problem("ring"), s), solved(t, repeated.problem("ring"), s); !floats.EqualApprox(tb.point(got), tb.point(want), 1e-5) {
			t.Errorf("got %v, want %v", tb.point(got), tb.point(want))
		}
	})
}

func TestMultinomialTakesGroupsOfAFeaturesClasses(t *testing.T) {
	tb := familyTable(objective.Multinomial)
	tb.setColumn(4, func(i int) float64 { return 0.1 * tb.a.At(i, 4) })
	p, groups := tb.problem("ring"), slices.Collect(slices.Chunk([]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14}, 3))
	const weight = 0.03
	p.Regularizer = objective.GroupLasso{Weight: weight, Groups: groups}
	r := solved(t, p, algo.Settings{Tolerance: 1e-13})
	g := tb.gradient(tb.point(r))
	floats.AddScaled(g[:len(r.X)], tb.L2, r.X)
	for j := range groups {
		if size := floats.Norm(r.X[3*j:][:3], 2); size > 1e-6 {
			floats.AddScaled(g[3*j:][:3], weight/size, r.X[3*j:][:3])
		} else if floats.Norm(g[3*j:][:3], 2) <= weight {
			clear(g[3*j:][:3])
		}
	}
	if !r.Certified || floats.Norm(g, 2) > 1e-5 || floats.Norm(r.X[12:], 2) > 1e-6 {
		t.Errorf("the slopes %v are left at %v", g, r.X)
	}
}

func TestFamiliesWithoutAnOptimumSaySo(t *testing.T) {
	for _, loss := range []objective.Loss{objective.Poisson, objective.Multinomial} {
		tb := familyTable(loss)
		tb.L2 = 0
		tb.checkOptimal(t, solved(t, tb.problem("ring"), algo.Settings{}), 1e-8)
		tb.setColumn(2, func(i int) float64 { return float64(i%2) * max(0, 1-tb.labels[i]) })
		_, err := algo.Solve(t.Context(), tb.problem("ring"), algo.Settings{})
		checkMentions(t, err, "feature 3 (counting from 1) makes some of the rows separable")

		// Two features together leave an infimum.
		tb.setColumn(2, func(i int) float64 { return tb.a.At(i, 2) + tb.a.At(i, 1) })
		for _, s := range []algo.Settings{{}, {Precondition: algo.Full}} {
			if r, err := algo.Solve(t.Context(), tb.problem("ring"), s); (err != nil && s.Precondition == "") || (err == nil && r.Objective > tb.optimum()+1e-8) {
				t.Errorf("%s with %+v: h is %v, and can be %v: %v", loss, s, r.Objective, tb.optimum(), err)
			}
		}
	}
}

type wrongSlope struct{ huberLoss }

func (w wrongSlope) Slope(z, b float64) float64 { return -w.huberLoss.Slope(z, b) }

type unbounded struct{}

func (unbounded) Value(z, b float64) float64     { return b * z }
func (unbounded) Slope(_, b float64) float64     { return b }
func (unbounded) Curvature(_, _ float64) float64 { return 0 }

func TestBadWeightsOffsetsAndLabelsAreNamed(t *testing.T) {
	rows := must(sparse.FromMatrix(mat.NewDense(4, 1, []float64{1, 2, 3, 4})))
	type options = objective.LinearOptions
	for cause, c := range map[string]struct {
		options
		labels []float64
	}{
		"row 2 has label -1; a count":       {options{Loss: objective.Poisson}, []float64{0, 1, -1, 2}},
		"every count is 0":                  {options{Loss: objective.Poisson, Intercept: true}, []float64{0, 0, 0, 0}},
		"no classes to balance":             {options{Loss: objective.Poisson, Balance: true}, nil},
		"row 1 has weight -2":               {options{RowWeights: []float64{1, -2, 1, 1}}, nil},
		"row 3 has weight NaN":              {options{Loss: objective.Squared, RowWeights: []float64{1, 2, 1, math.NaN()}}, nil},
		"3 weights for 4 rows":              {options{RowWeights: []float64{1, 1, 1}}, nil},
		"every row has weight 0":            {options{RowWeights: make([]float64, 4)}, nil},
		"class 1 has weight 0":              {options{RowWeights: []float64{1, 0, 1, 0}}, nil},
		"sum of the weights overflows":      {options{RowWeights: []float64{1e308, 1e308, 1, 1}}, nil},
		"row 0 has offset +Inf":             {options{Offsets: []float64{math.Inf(1), 0, 0, 0}}, nil},
		"8 offsets for 4 rows and 3":        {options{Loss: objective.Multinomial, Offsets: make([]float64, 8)}, []float64{5, 6, 7, 5}},
		"use the multinomial loss":          {options{}, []float64{5, 6, 7, 5}},
		"not both":                          {options{Loss: objective.Squared, Family: gamma{}}, nil},
		"nil pointer":                       {options{Family: (*gamma)(nil)}, nil},
		"check that the Slope is right":     {options{Family: wrongSlope{huberLoss{1}}}, nil},
		"the loss has no floor for some la": {options{Family: unbounded{}}, nil},
	} {
		if c.Agents = 2; c.labels == nil {
			c.labels = []float64{0, 1, 0, 1}
		}
		_, err := objective.NewLinear(rows, c.labels, c.options)
		checkMentions(t, err, cause)
	}
}

func TestResumeRefusesOtherWeightsOrOffsets(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.ckpt")
	ended(t, familyTable(objective.Multinomial).problem("ring"), algo.Settings{Checkpoint: path, MaxSteps: 1})
	for _, change := range []func(*table){
		func(tb *table) { tb.RowWeights[0]++ }, func(tb *table) { tb.Offsets[1]++ }, func(tb *table) { tb.Balance = true },
	} {
		tb := familyTable(objective.Multinomial)
		change(&tb)
		_, err := algo.NewSolver(tb.problem("ring"), algo.Settings{Resume: path})
		checkMentions(t, err, "differs in the data")
	}
}
