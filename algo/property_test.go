package algo_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
)

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// randomMix draws a problem and a graph, and describes them.
func randomMix(seed uint64) (tb table, graph, description string) {
	rng := rand.New(rand.NewPCG(seed, 11))
	graph = pick(rng, "ring", "star", "barbell", "grid", "random")
	agents, cols := pick(rng, 2, 5, 12, 20, 40), pick(rng, 1, 3, 8, 20)
	rows := max(agents*pick(rng, 2, 10, 25), 30)
	tb = table{a: mat.NewDense(rows, cols, nil), labels: make([]float64, rows), l1: pick(rng, 0, 0, 1e-4, 1e-2)}
	tb.LinearOptions = objective.LinearOptions{
		Agents: agents, Loss: pick(rng, objective.Logistic, objective.Squared),
		L2: pick(rng, 1e-2, 1e-3, 1e-4), Intercept: pick(rng, false, true),
	}

	noise, density, shared := pick(rng, 0.1, 1, 3), pick(rng, 1, 1, 0.3), pick(rng, 0, 0, 2.0)
	weights := make([]float64, cols)
	for j := range weights {
		weights[j] = rng.NormFloat64()
	}
	for i := range rows {
		common := shared * rng.NormFloat64()
		for j := range cols {
			if rng.Float64() < density {
				tb.a.Set(i, j, common+rng.NormFloat64())
			}
		}
		tb.labels[i] = floats.Dot(tb.a.RawRowView(i), weights) + noise*rng.NormFloat64()
		if tb.Loss == objective.Logistic {
			tb.labels[i] = math.Copysign(1, tb.labels[i])
		}
	}
	tb.labels[0], tb.labels[1] = 1, -1

	scaling, offset := pick(rng, "unit", "mixed", "mixed", "huge", "tiny"), pick(rng, 0, 3, 30.0)
	for j := range cols {
		scale := map[string]float64{"unit": 1, "mixed": math.Pow(10, -3+9*rng.Float64()), "huge": 1e6, "tiny": 1e-3}[scaling]
		centre := offset * rng.Float64() * math.Floor(density)
		tb.setColumn(j, func(i int) float64 { return scale * (centre + tb.a.At(i, j)) })
	}

	split := pick(rng, "even", "by label", "uneven")
	tb.deal(rng, split)

	// Without a ridge there is no certificate, and there must be an optimum.
	if rng.IntN(4) == 0 && (tb.l1 > 0 || tb.Loss == objective.Squared) {
		tb.L2 = 0
	}
	concavity := pick(rng, 0, 0, -0.01, -0.1)
	description = fmt.Sprintf("%s of %d, %d×%d, %s, %s columns offset %v, noise %v, %s, σ %v and %v, γ %v, intercept %v",
		graph, agents, rows, cols, split, scaling, offset, noise, tb.Loss, tb.L2, concavity, tb.l1, tb.Intercept)
	if concavity < 0 {
		tb.AgentL2 = slices.Repeat([]float64{concavity}, agents)
		tb.AgentL2[rng.IntN(agents)] += float64(agents) * (tb.L2 - concavity)
		tb.L2 = 0
	}
	return tb, graph, description
}

// deal splits the rows "by label", "uneven", or else evenly.
func (tb *table) deal(rng *rand.Rand, split string) {
	rows, agents := len(tb.labels), tb.Agents
	switch split {
	case "by label":
		order, unsorted := make([]int, rows), mat.DenseCopyOf(tb.a)
		floats.ArgsortStable(tb.labels, order)
		for i, from := range order {
			tb.a.SetRow(i, unsorted.RawRowView(from))
		}
	case "uneven":
		tb.AgentRows = make([]int, agents)
		for range rows {
			tb.AgentRows[rng.IntN(1+rng.IntN(agents))]++
		}
	}
}

func eachMix(t *testing.T, mixes int, test func(t *testing.T, tb table, p algo.Problem)) {
	if testing.Short() {
		mixes /= 10
	}
	if more, err := strconv.Atoi(os.Getenv("MUDAG_MIXES")); err == nil {
		mixes = more
	}
	for seed := range uint64(mixes) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			if world == nil {
				t.Parallel()
			}
			tb, graph, description := randomMix(seed)
			t.Log(description)
			test(t, tb, tb.problem(graph))
		})
	}
}

func TestDefaultsSolveEveryMix(t *testing.T) {
	eachMix(t, 300, func(t *testing.T, tb table, p algo.Problem) {
		r := solved(t, p, algo.Settings{})
		t.Log(r.Steps, "steps", r.Plan.Precondition, r.Plan.Mixing.Rounds, r.Certified, r.Events)
		tb.checkOptimal(t, r, algo.DefaultTolerance)
	})
}

// Without preconditioning many mixes are out of reach, and must say so.
func TestPaperMethodNeverClaimsAWrongAnswer(t *testing.T) {
	eachMix(t, 200, func(t *testing.T, tb table, p algo.Problem) {
		r, err := algo.Solve(t.Context(), p, algo.Settings{Precondition: algo.NoPreconditioner, MaxSteps: 1500})
		t.Log(r.Steps, "steps", r.Status, r.Plan.Mixing.Rounds, r.Reason, r.Events)
		if (err == nil) != (r.Status == algo.Converged) || r.Status == algo.Diverged {
			t.Fatalf("status %s with error %v", r.Status, err)
		}
		if err == nil {
			tb.checkOptimal(t, r, algo.DefaultTolerance)
		}
	})
}

// Any settings may fail, but no status and no certified bound may be false.
func TestOddSetupNeverClaimsAWrongAnswer(t *testing.T) {
	eachMix(t, 200, func(t *testing.T, tb table, p algo.Problem) {
		rng := rand.New(rand.NewPCG(math.Float64bits(mat.Sum(tb.a)), 12))
		s := algo.Settings{
			Method: pick(rng, "", algo.ProxMudag, algo.AGD), Precondition: pick(rng, "", algo.Diagonal, algo.NoPreconditioner),
			RoundsPerMix: pick(rng, 0, 0, 3), StepSize: pick(rng, 0, 0, 0, 1e-9, 1),
			Tolerance: pick(rng, 1e-2, 1e-5, 1e-8), MaxSteps: pick(rng, 1, 13, 800, 800),
		}
		reach := pick(rng, 0, 1e-3, 1, 1e4)
		for range tb.row(0) {
			s.Start = append(s.Start, reach*rng.NormFloat64())
		}
		r, err := algo.Solve(t.Context(), p, s)
		if r == nil {
			t.Fatal(err)
		}
		optimum := tb.optimum()
		gap := (1-1e-9)*(tb.value(tb.point(r), 0)-optimum) - 1e-11*(1+optimum)
		if (err == nil && !(gap <= s.Tolerance)) || (r.Certified && gap > r.Bound) {
			t.Errorf("h − h* = %g with %+v\n%+v", gap, s, r)
		}
	})
}
