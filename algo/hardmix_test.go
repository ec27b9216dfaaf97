package algo_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
)

// fillColumns draws features with some kind of collinearity.
func fillColumns(rng *rand.Rand, a *mat.Dense, kind string) {
	rows, cols := a.Dims()
	nearness, group := math.Pow(10, -1-4*rng.Float64()), 2+rng.IntN(5)
	for i := range rows {
		row := a.RawRowView(i)
		for j := range cols {
			switch noise := rng.NormFloat64(); {
			case kind == "one-hot" && j%group == 0:
				row[min(cols-1, j+rng.IntN(1+rng.IntN(group)))] = 1
			case kind == "one-hot":
			case kind == "rare":
				row[j] = max(0, math.Copysign(1, 1/float64(2+j)-rng.Float64()))
			case kind == "chained" && j > 0:
				row[j] = 0.97*row[j-1] + 0.24*noise
			case kind == "nearly equal" && j%3 == 2:
				row[j] = row[j-2] + nearness*noise
			case kind == "dependent" && j%4 == 3:
				row[j] = row[j-1] - float64(j%8/4)*row[j-2]
			case kind == "heavy tails":
				row[j] = math.Exp(2 * noise)
			default:
				row[j] = noise
			}
		}
	}
}

// hardMix is like randomMix, with collinear and wide data, targets of any size, and
// penalties from none to overwhelming.
func hardMix(seed uint64) (tb table, graph, description string) {
	rng := rand.New(rand.NewPCG(seed, 23))
	shape := pick(rng, [2]int{40, 70}, [2]int{40, 70}, [2]int{25, 140}, [2]int{50, 50}, [2]int{60, 2}, [2]int{200, 8}, [2]int{300, 25}, [2]int{500, 12})
	if seed%50 == 49 {
		shape = [2]int{6000, 30} // enough for a Hessian to be sampled
	}
	rows, cols := shape[0], shape[1]
	tb = table{a: mat.NewDense(rows, cols, nil), labels: make([]float64, rows)}
	tb.Agents, tb.Loss, tb.Intercept = pick(rng, 1, 2, 5, 12, 25), pick(rng, objective.Logistic, objective.Squared), pick(rng, false, true)
	kind := pick(rng, "plain", "one-hot", "rare", "chained", "nearly equal", "dependent", "heavy tails")
	fillColumns(rng, tb.a, kind)

	weights, noise, bias := make([]float64, cols), pick(rng, 0.01, 0.5, 3), pick(rng, 0, 0, 2.0)
	for range min(cols, 10) {
		weights[rng.IntN(cols)] = rng.NormFloat64()
	}
	unit := pick(rng, 1, 1, 1, 1e-5, 1e3, 1e12)
	for i := range rows {
		z := floats.Dot(tb.a.RawRowView(i), weights) + bias + noise*rng.NormFloat64()
		if tb.labels[i] = unit * z; tb.Loss == objective.Logistic {
			tb.labels[i] = math.Copysign(1, z)
		}
	}
	if tb.Loss == objective.Logistic {
		tb.labels[0], tb.labels[1], unit = 1, -1, 1
	}
	scaling, offset := pick(rng, "unit", "unit", "mixed", "huge", "tiny"), pick(rng, 0, 0, 3, 1000.0)
	for j := range cols {
		scale := map[string]float64{"unit": 1, "mixed": math.Pow(10, -3+7*rng.Float64()), "huge": 1e4, "tiny": 1e-3}[scaling]
		tb.rescale(j, scale, offset*rng.Float64()*float64(rng.IntN(2)))
	}

	// γ is a share of what keeps a typical column out. Classes need some penalty to have an optimum.
	pulls := make([]float64, cols)
	for j := range pulls {
		pulls[j] = math.Abs(stat.Covariance(mat.Col(nil, j, tb.a), tb.labels, nil))
	}
	tb.L2, tb.l1 = pick(rng, 0, 0, 1e-2, 1e-4, 1e-6), pick(rng, 0, 0, 1e-4, 1e-3, 1e-2, 0.3, 30)*stat.Mean(pulls, nil)
	if tb.L2 == 0 && tb.l1 == 0 && tb.Loss == objective.Logistic {
		tb.L2 = 1e-5
	}
	split := pick(rng, "even", "by label", "uneven")
	tb.deal(rng, split)
	graph = pick(rng, "ring", "star", "barbell", "grid", "random", "path", "complete")
	return tb, graph, fmt.Sprintf("%s of %d, %d×%d %s, %s, %s columns offset %v, noise %v, %s in units of %v, σ %v, γ %.3g, intercept %v",
		graph, tb.Agents, rows, cols, kind, split, scaling, offset, noise, tb.Loss, unit, tb.L2, tb.l1, tb.Intercept)
}

func TestNewtonStepsSolveEveryHardMix(t *testing.T) { checkSolvesMixes(t, 120, 0, hardMix) }

// MUDAG_MIXES=3000 is the whole trial. A share mayRest of the runs may end at the limit of float64, if they say so.
func checkSolvesMixes(t *testing.T, mixes int, mayRest float64, mix func(seed uint64) (tb table, graph, description string)) {
	const usualSteps = 500
	if more, err := strconv.Atoi(os.Getenv("MUDAG_MIXES")); err == nil {
		mixes = more
	} else if testing.Short() {
		mixes /= 10
	}
	var slow, resting atomic.Int64
	t.Cleanup(func() {
		if t.Log(slow.Load(), "slow runs"); slow.Load() > int64(mixes/100) {
			t.Errorf("%d runs on %d problems took over %d steps", slow.Load(), mixes, usualSteps)
		}
		if t.Log(resting.Load(), "runs came to rest"); float64(resting.Load()) > mayRest*2*float64(mixes) {
			t.Errorf("%d runs on %d problems came to rest short of their tolerance", resting.Load(), mixes)
		}
	})
	for seed := range uint64(mixes) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			tb, graph, description := mix(seed)
			t.Log(description)
			optimum := tb.optimum()
			for _, method := range []algo.Method{"", algo.Newton} {
				r, err := algo.Solve(t.Context(), tb.problemOn(nil, graph), algo.Settings{Method: method, MaxSteps: 10 * usualSteps})
				if r == nil {
					t.Fatal(err)
				}
				if r.Steps > usualSteps {
					slow.Add(1)
				}
				value, noise := tb.value(tb.point(r), 0), max(r.Plan.Tolerance/10, 1e-12*math.Abs(optimum))
				t.Logf("%s: %d steps, %d exact; h − h* = %.2g of the tolerance", r.Plan.Method, r.Steps, r.ExactSteps, (value-optimum)/r.Plan.Tolerance)
				if mayRest > 0 && strings.Contains(r.Reason, "limit of float64") && value-optimum <= r.Bound+noise {
					resting.Add(1)
				} else if err != nil || !(value-optimum <= r.Bound+noise) || !(math.Abs(value-r.Objective) <= noise) {
					t.Errorf("%s: %v; h is %.15g, reported as %.15g with the bound %g, and the optimum %.15g", r.Plan.Method, err, value, r.Objective, r.Bound, optimum)
				}
			}
		})
	}
}
