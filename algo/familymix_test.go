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
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
)

// gamma is the loss of a positive label with a log link. It can be negative, and has no bound on its curvature.
type gamma struct{}

func (gamma) Value(z, b float64) float64     { return b*math.Exp(-z) + z }
func (gamma) Slope(z, b float64) float64     { return 1 - b*math.Exp(-z) }
func (gamma) Curvature(z, b float64) float64 { return b * math.Exp(-z) }

// relabel draws labels for the table's loss from a planted model, with offsets of that size.
func (tb *table) relabel(rng *rand.Rand, classes int, strength, unit, offsets float64) {
	rows, cols := tb.a.Dims()
	width := 1
	if tb.Loss == objective.Multinomial {
		width = classes
	}
	planted, margins := mat.NewDense(cols, width, nil), mat.NewDense(rows, width, nil)
	for range 10 * width {
		planted.Set(rng.IntN(1+rng.IntN(cols)), rng.IntN(width), rng.NormFloat64())
	}
	margins.Mul(tb.a, planted)
	all := margins.RawMatrix().Data
	floats.Scale(strength/(1e-9+stat.StdDev(all, nil)), all)
	for i := 0; offsets > 0 && i < len(all); i++ {
		tb.Offsets = append(tb.Offsets, offsets*rng.NormFloat64())
		all[i] += tb.Offsets[i]
	}
	for i := range rows {
		z := margins.RawRowView(i)
		switch mean := unit * math.Exp(max(-8, min(z[0], 8))); {
		case tb.Loss == objective.Multinomial:
			for k := range z {
				z[k] -= math.Log(rng.ExpFloat64())
			}
			if tb.labels[i] = float64(floats.MaxIdx(z)); i < classes {
				tb.labels[i] = float64(i)
			}
		case tb.Loss == objective.Poisson && unit < 1e-3:
			tb.labels[i] = unit * distuv.Poisson{Lambda: mean / unit, Src: rng}.Rand()
		case tb.Loss == objective.Poisson:
			tb.labels[i] = distuv.Poisson{Lambda: mean, Src: rng}.Rand()
		case tb.Family == gamma{}:
			tb.labels[i] = mean * (0.01 + rng.ExpFloat64())
		case tb.Family != nil || tb.Loss == objective.Squared:
			tb.labels[i] = unit * (z[0] + rng.NormFloat64()/(0.05+rng.Float64()))
		case i < 2:
			tb.labels[i] = float64(2*i - 1)
		default:
			tb.labels[i] = math.Copysign(1, z[0]+rng.NormFloat64())
		}
	}
	if tb.Loss == objective.Poisson {
		tb.labels[0] += unit
	}
}

// reweight gives weights of a kind. The first rows, which hold every class, keep some.
func (tb *table) reweight(rng *rand.Rand, kind string) {
	for i := 0; kind != "no" && i < len(tb.labels); i++ {
		weight := map[string]float64{"mild": 0.5 + rng.Float64(), "wild": 1e9 * math.Exp(3*rng.NormFloat64()), "whole": float64(rng.IntN(4))}[kind]
		if i < 8 {
			weight = max(weight, 0.5)
		}
		tb.RowWeights = append(tb.RowWeights, weight)
	}
}

// sortByLabel gives each agent few classes.
func (tb *table) sortByLabel() {
	order, before, width := make([]int, len(tb.labels)), *tb, tb.width()
	before.a, before.RowWeights, before.Offsets = mat.DenseCopyOf(tb.a), slices.Clone(tb.RowWeights), slices.Clone(tb.Offsets)
	floats.ArgsortStable(tb.labels, order)
	for i, from := range order {
		if tb.a.SetRow(i, before.a.RawRowView(from)); tb.RowWeights != nil {
			tb.RowWeights[i] = before.RowWeights[from]
		}
		if tb.Offsets != nil {
			copy(tb.Offsets[i*width:][:width], before.Offsets[from*width:])
		}
	}
}

// familyMix is hardMix for every loss, with weights and offsets.
func familyMix(seed uint64) (tb table, graph, description string) {
	rng := rand.New(rand.NewPCG(seed, 29))
	shape := pick(rng, [2]int{30, 45}, [2]int{30, 30}, [2]int{60, 2}, [2]int{200, 8}, [2]int{150, 18}, [2]int{400, 12})
	tb.Agents, tb.Intercept = pick(rng, 1, 2, 5, 12, 25), pick(rng, false, true)
	if tb.Loss = pick(rng, objective.Poisson, objective.Poisson, objective.Multinomial, objective.Multinomial, objective.Logistic, objective.Squared, ""); tb.Loss == "" {
		tb.Family = pick[objective.Family](rng, huberLoss{1}, gamma{})
	}
	if seed%50 == 49 && tb.Loss != objective.Multinomial {
		shape = [2]int{6000, 30} // enough for a Hessian to be sampled
	}
	rows, cols := shape[0], shape[1]
	tb.a, tb.labels = mat.NewDense(rows, cols, nil), make([]float64, rows)
	kind := pick(rng, "plain", "one-hot", "rare", "chained", "nearly equal", "dependent", "heavy tails")
	fillColumns(rng, tb.a, kind)
	classes, strength, unit, offsets := pick(rng, 2, 3, 3, 5), pick(rng, 0.3, 1, 3, 10.0), pick(rng, 1, 1, 1, 0.05, 1e-6, 1e3, 1e7), pick(rng, 0, 0, 1, 3.0)
	if tb.Family != nil {
		unit = max(0.05, min(unit, 1e3)) // its tolerance does not follow the labels
	}
	tb.relabel(rng, classes, strength, unit, offsets)
	weights := pick(rng, "no", "no", "mild", "wild", "whole")
	tb.reweight(rng, weights)
	hasClasses := tb.Loss == objective.Logistic || tb.Loss == objective.Multinomial
	tb.Balance = hasClasses && rng.IntN(3) == 0

	scaling, centre := pick(rng, "unit", "unit", "mixed", "huge", "tiny"), pick(rng, 0, 0, 3, 1000.0)
	pulls := make([]float64, cols)
	for j := range cols {
		scale := map[string]float64{"unit": 1, "mixed": math.Pow(10, -3+7*rng.Float64()), "huge": 1e4, "tiny": 1e-3}[scaling]
		tb.rescale(j, scale, centre*rng.Float64()*float64(rng.IntN(2)))
		if pulls[j] = 0.1 * stat.StdDev(mat.Col(nil, j, tb.a), nil); !hasClasses && tb.Family == nil {
			pulls[j] *= stat.StdDev(tb.labels, nil)
		}
	}
	// Classes and counts of 0 need some penalty to have an optimum.
	tb.L2, tb.l1 = pick(rng, 0, 0, 1e-2, 1e-4, 1e-6), pick(rng, 0, 0, 0, 1e-3, 1e-2, 0.3, 30)*stat.Mean(pulls, nil)
	if tb.L2 == 0 && tb.l1 == 0 && (hasClasses || (tb.Loss == objective.Poisson && slices.Contains(tb.labels, 0))) {
		tb.L2 = 1e-5
	}
	split := pick(rng, "even", "by label", "uneven")
	if split == "by label" {
		tb.sortByLabel()
	} else {
		tb.deal(rng, split)
	}
	graph = pick(rng, "ring", "star", "barbell", "grid", "random", "path", "complete")
	return tb, graph, fmt.Sprintf("%s%T×%d on %s of %d, %d×%d %s, %s, %s columns around %v, strength %v, unit %v, %s weights, offsets %v, σ %v, γ %.3g, intercept %v",
		tb.Loss, tb.Family, tb.width(), graph, tb.Agents, rows, cols, kind, split, scaling, centre, strength, unit, weights, offsets, tb.L2, tb.l1, tb.Intercept)
}

func TestNewtonStepsSolveEveryFamilyMix(t *testing.T) { checkSolvesMixes(t, 80, 0.005, familyMix) }

// Gossip alone may fail on these, but no status and no certified bound may be false.
func TestGossipNeverClaimsAWrongAnswerForAnyFamily(t *testing.T) {
	mixes := 40
	if more, err := strconv.Atoi(os.Getenv("MUDAG_MIXES")); err == nil {
		mixes = more
	} else if testing.Short() {
		mixes /= 10
	}
	for seed := range uint64(mixes) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			tb, graph, description := familyMix(seed + 1e6)
			rng := rand.New(rand.NewPCG(seed, 31))
			s := algo.Settings{Precondition: pick(rng, algo.NoPreconditioner, algo.Diagonal, algo.Full), MaxSteps: pick(rng, 7, 1500, 1500, 1500)}
			if tb.l1 > 0 && s.Precondition == algo.Full {
				s.Precondition = algo.Diagonal
			}
			r, err := algo.Solve(t.Context(), tb.problemOn(nil, graph), s)
			if r == nil {
				t.Fatal(description, err)
			}
			optimum := tb.optimum()
			gap := (1-1e-9)*(tb.value(tb.point(r), 0)-optimum) - 1e-11*math.Abs(optimum) - r.Plan.Tolerance/10
			t.Log(description, s.Precondition, r.Steps, r.Status, r.Reason)
			if (err == nil && !(gap <= r.Plan.Tolerance)) || (r.Certified && gap > r.Bound) {
				t.Errorf("h − h* = %g\n%+v", gap, r)
			}
		})
	}
}
