package algo_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/objective"
)

// wideTable is sparse, and like text has common columns and many rare ones.
func wideTable(rows, cols int, opts objective.LinearOptions, l1 float64) table {
	rng := rand.New(rand.NewPCG(9, 9))
	tb := table{a: mat.NewDense(rows, cols, nil), labels: make([]float64, rows), LinearOptions: opts, l1: l1}
	for i := range rows {
		z := rng.NormFloat64()
		for range 20 {
			j := rng.IntN(1 + rng.IntN(cols))
			tb.a.Set(i, j, rng.Float64())
			z += math.Cos(float64(j)) * tb.a.At(i, j)
		}
		if tb.labels[i] = z; opts.Loss != objective.Squared {
			tb.labels[i] = math.Copysign(1, z)
		}
	}
	return tb
}

// violation is how far x is from the conditions for an optimum, in plain arithmetic.
func (tb table) violation(x []float64) (worst float64) {
	g := tb.gradient(x)
	for j, v := range x {
		switch {
		case j >= tb.penalised():
			worst = max(worst, math.Abs(g[j]))
		case v == 0:
			worst = max(worst, math.Abs(g[j])-tb.l1)
		default:
			worst = max(worst, math.Abs(g[j]+tb.L2*v+math.Copysign(tb.l1, v)))
		}
	}
	return worst
}

// eachWay visits each way of finding Newton's step, alone and with gossip.
func eachWay(t *testing.T, test func(t *testing.T, tb table, s algo.Settings)) {
	tall := func(l2, l1 float64) table {
		tb := noisyTable(7, 3000, 30, objective.LinearOptions{Agents: 9, L2: l2, Intercept: true})
		tb.l1 = l1
		tb.rescale(3, 60, 3e7)
		return tb
	}
	as := func(tb table, loss objective.Loss, own objective.Family) table {
		rng := rand.New(rand.NewPCG(8, 8))
		tb.Loss, tb.Family = loss, own
		tb.relabel(rng, 3, 1, 1, 0.5)
		tb.reweight(rng, "whole")
		return tb
	}
	small, lasso := objective.LinearOptions{Agents: 9, L2: 1e-4, Intercept: true}, objective.LinearOptions{Agents: 9, Intercept: true}
	ways := map[string]struct {
		table
		metric algo.Preconditioner
	}{
		"whole Hessian":        {tall(1e-4, 0), algo.Full},
		"whole Hessian and l1": {tall(0, 1e-2), algo.Full},
		"sampled Hessian":      {wideTable(9000, 100, objective.LinearOptions{Agents: 9, Intercept: true}, 1e-3), algo.Full},
		"working set":          {wideTable(500, 900, objective.LinearOptions{Agents: 9, Intercept: true}, 1e-3), algo.Full},
		"working set, squared": {wideTable(300, 900, objective.LinearOptions{Agents: 9, Loss: objective.Squared}, 1e-3), algo.Full},
		"products":             {wideTable(300, 900, objective.LinearOptions{Agents: 9, L2: 1e-4, Intercept: true}, 0), algo.Diagonal},
		"products and l1":      {wideTable(400, 2500, objective.LinearOptions{Agents: 9, L2: 1e-3}, 1e-6), algo.Diagonal},

		"poisson":                  {as(noisyTable(7, 300, 10, small), objective.Poisson, nil), algo.Full},
		"poisson, products":        {as(wideTable(200, 700, objective.LinearOptions{Agents: 9, L2: 1e-2}, 0), objective.Poisson, nil), algo.Diagonal},
		"own family":               {as(noisyTable(7, 300, 10, small), "", gamma{}), algo.Full},
		"multinomial":              {as(noisyTable(7, 300, 10, small), objective.Multinomial, nil), algo.Full},
		"multinomial, working set": {as(wideTable(200, 300, lasso, 5e-3), objective.Multinomial, nil), algo.Full},
		"multinomial, products":    {as(wideTable(100, 520, objective.LinearOptions{Agents: 9, L2: 1e-3, Intercept: true}, 0), objective.Multinomial, nil), algo.Diagonal},
	}
	for _, name := range slices.Sorted(maps.Keys(ways)) { // all ranks must take them in one order
		c := ways[name]
		for _, method := range []algo.Method{"", algo.Newton} {
			t.Run(fmt.Sprint(name, " ", method), func(t *testing.T) {
				s := algo.Settings{Method: method, Tolerance: 1e-12}
				if r := solved(t, c.problemOn(nil, "ring"), s); r.Plan.Precondition != c.metric {
					t.Fatalf("it ran as %+v", r.Plan)
				}
				test(t, c.table, s)
			})
		}
	}
}

func TestEveryWayReachesTheOptimum(t *testing.T) {
	eachWay(t, func(t *testing.T, tb table, s algo.Settings) {
		r := solved(t, tb.problem("ring"), s)
		x := tb.point(r)
		if math.Abs(tb.a.At(0, 3)) > 1e6 {
			// The same optimum, where plain arithmetic can see it.
			tb.a = mat.DenseCopyOf(tb.a)
			tb.setColumn(3, func(i int) float64 { return (tb.a.At(i, 3) - 18e8) })
			x[len(x)-1] += 18e8 * x[3]
		}
		if worst := tb.violation(x); !(worst < 1e-5) || !r.Certified || r.Steps > 60 || math.Abs(tb.value(x, 0)-r.Objective) > 1e-12 {
			t.Errorf("a slope of %g is left after %d steps, with h = %v for %v", worst, r.Steps, r.Objective, tb.value(x, 0))
		}
		if gossips := r.ExactSteps < r.Steps; gossips != (s.Method == "") && tb.Loss != objective.Squared && tb.Family == nil {
			t.Errorf("%d of %d steps were exact", r.ExactSteps, r.Steps)
		}
	})
}

func TestNewtonStepsChangeNoBitOnThreadsOrResumed(t *testing.T) {
	eachWay(t, func(t *testing.T, tb table, s algo.Settings) {
		p := tb.problem("ring")
		s.Threads = 1
		want := solved(t, p, s)
		for _, s.Threads = range []int{2, 5} {
			checkSameRun(t, solved(t, p, s), want)
		}
		var everyStep []int
		for step := range min(want.Steps, 16) {
			everyStep = append(everyStep, step+1)
		}
		checkResumes(t, p, s, want, everyStep...)
	})
}

func TestOnRanksNewtonStepsMatchOneProcess(t *testing.T) {
	eachWay(t, func(t *testing.T, tb table, s algo.Settings) {
		want := solved(t, tb.problemOn(nil, "ring"), s)
		onRanks(t, func(t *testing.T, c *cluster.Cluster) {
			if got := solved(t, tb.problemOn(c, "ring"), s); math.Abs(got.Objective-want.Objective) > s.Tolerance || !floats.EqualApprox(got.X, want.X, 1e-4) {
				t.Errorf("h = %v after %d steps, want %v after %d", got.Objective, got.Steps, want.Objective, want.Steps)
			}
		})
	})
}

func TestNewtonStepsAllocateNothing(t *testing.T) {
	eachWay(t, func(t *testing.T, tb table, s algo.Settings) {
		s.Tolerance = algo.NoTolerance
		checkNoAllocations(t, tb.problem("ring"), s)
	})
	// On all columns nothing has to grow, so that holds from the first step to the last.
	for _, l1 := range []float64{0, 1e-2} {
		tb := noisyTable(7, 3000, 30, objective.LinearOptions{Agents: 9, L2: 1e-4, Intercept: true})
		tb.l1 = l1
		p, solvers := tb.problem("ring"), []*algo.Solver{}
		for range 4 {
			solvers = append(solvers, newSolver(t, p, algo.Settings{Threads: 1}))
		}
		if allocations := testing.AllocsPerRun(len(solvers)-1, func() {
			for status := algo.Running; status == algo.Running; {
				status = solvers[0].Step()
			}
			solvers = solvers[1:]
		}); allocations > 0 {
			t.Errorf("γ = %v: %v allocations in a run", l1, allocations)
		}
	}
}
