package algo_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/objective"
)

func TestNewtonKeepsOneXAndLassoOnlyItsColumns(t *testing.T) {
	const agents, cols = 250, 4000
	tb := wideTable(500, cols, objective.LinearOptions{Agents: agents, L2: 1e-3}, 3e-3)
	p := tb.problem("random")
	for _, method := range []algo.Method{algo.Newton, algo.ProxMudag} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		r := solved(t, p, algo.Settings{Method: method, Tolerance: 1e-13, Threads: 1})
		runtime.ReadMemStats(&after)
		// Huge pages are asked for with as much again, to align them.
		if used := after.TotalAlloc - before.TotalAlloc; used > 3*8*agents*cols {
			t.Errorf("%s took %d bytes, and one state on all columns has %d", method, used, 8*agents*cols)
		}
		if perRound := r.Cost.FloatsSent / r.Cost.Rounds; method == algo.ProxMudag && (r.ExactSteps == r.Steps || perRound > int64(p.Network.Links()*cols/20)) {
			t.Errorf("%d floats a round, in %d steps of which %d were exact", perRound, r.Steps, r.ExactSteps)
		}
	}
}

func TestExactSumsAreCountedAlongTheTree(t *testing.T) {
	const agents, dim = 9, 6
	tb := regression(1e-2)
	tb.Agents = agents
	for graph, depth := range map[string]int64{"path": 4, "ring": 4, "star": 1, "complete": 1, "grid:3x3": 2} {
		r := solved(t, tb.problem(graph), algo.Settings{Method: algo.Newton})
		sum := func(gradients, floats int) algo.Cost {
			return algo.Cost{Gradients: gradients, Rounds: 2 * depth, Averages: 1, FloatsSent: 2 * (agents - 1) * int64(floats)}
		}
		// The moments; the loss, a count, the gradient and half of the Hessian; the dual point.
		if r.SetupCost != sum(1, 2*dim+1) || r.Cost != sum(2, 2+dim+dim*(dim+1)/2) || r.StoppingCost.Rounds != 2*depth*int64(r.StoppingCost.Averages) {
			t.Errorf("%s: %+v", graph, r)
		}
	}
}

func TestNewtonRefusesWhatItCannotTake(t *testing.T) {
	tb := regression(1e-2)
	for cause, spoil := range map[string]func(*algo.Problem, *algo.Settings){
		"needs an *objective.Linear": func(p *algo.Problem, _ *algo.Settings) { p.Smooth = ownLoss{tb, huber} },
		"no regulariser but l1":      func(p *algo.Problem, _ *algo.Settings) { p.Regularizer = objective.Box{} },
		"takes no step size":         func(_ *algo.Problem, s *algo.Settings) { s.StepSize = 1 },
		"mixer or rounds":            func(_ *algo.Problem, s *algo.Settings) { s.RoundsPerMix = 2 },
	} {
		p, s := tb.problem("ring"), algo.Settings{Method: algo.Newton}
		spoil(&p, &s)
		_, err := algo.NewSolver(p, s)
		checkMentions(t, err, cause)
	}
}

func TestStateShowsEveryAgentOnAllColumns(t *testing.T) {
	eachWay(t, func(t *testing.T, tb table, s algo.Settings) {
		solver := newSolver(t, tb.problem("ring"), s)
		for status := algo.Running; status == algo.Running; {
			status = solver.Step()
			state, want := solver.State(), tb.point(solver.Result())
			for j := range want {
				if mean := mat.Sum(state.ColView(j)) / float64(tb.Agents); math.Abs(mean-want[j]) > 1e-9*(1+math.Abs(want[j])) {
					t.Fatalf("column %d has the mean %v, want %v", j, mean, want[j])
				}
			}
		}
	})
}

func TestLassoWithoutARidgeIsCertifiedByEveryMethod(t *testing.T) {
	eachModel(t, 90, 6, func(t *testing.T, tb table) {
		if tb.L2 > 0 || tb.l1 == 0 {
			return
		}
		for _, s := range []algo.Settings{{}, {Method: algo.Newton}, {Precondition: algo.NoPreconditioner}, {Method: algo.NIDS}, {MaxSteps: 1}, {StepSize: 0.1, MaxSteps: 9}} {
			r := ended(t, tb.problem("ring"), s)
			if gap := tb.value(tb.point(r), 0) - tb.optimum(); !r.Certified || !(gap <= r.Bound+1e-13) || (s.MaxSteps == 0 && r.Status != algo.Converged) {
				t.Errorf("h − h* = %g with %+v", gap, r)
			}
		}
	})
}

func TestDefaultToleranceFollowsTheTargets(t *testing.T) {
	for _, s := range []algo.Settings{{}, {Method: algo.Newton}, {Precondition: algo.Diagonal}} {
		tb := regression(1e-3)
		tb.Intercept = true
		null, want := stat.PopVariance(tb.labels, nil)/2, solved(t, tb.problem("ring"), algo.Settings{Tolerance: 1e-14}).X
		for unit, tolerance := range map[float64]float64{1e-5: 1e-18 * null, 10: 1e-8, 1e12: 1e12 * null} {
			scaled := tb
			scaled.labels = floats.ScaleTo(slices.Clone(tb.labels), unit, tb.labels)
			r := solved(t, scaled.problem("ring"), s)
			if floats.Scale(1/unit, r.X); math.Abs(r.Plan.Tolerance/tolerance-1) > 1e-9 || !floats.EqualApprox(r.X, want, 1e-3) {
				t.Errorf("in units of %v the tolerance is %v, want %v; x is %v, want %v", unit, r.Plan.Tolerance, tolerance, r.X, want)
			}
		}
		if s.Tolerance = 1e-3; solved(t, tb.problem("ring"), s).Plan.Tolerance != s.Tolerance {
			t.Error("a given tolerance was changed")
		}
	}
	// These lie far from zero, or have no spread at all.
	for _, spread := range []float64{1, 0} {
		tb := regression(1e-3)
		tb.Intercept = true
		for i := range tb.labels {
			tb.labels[i] = spread * math.Round(8*tb.labels[i]) / 8
		}
		want := solved(t, tb.problem("ring"), algo.Settings{})
		floats.AddConst(1e12, tb.labels)
		if r := solved(t, tb.problem("ring"), algo.Settings{}); !floats.EqualApprox(r.X, want.X, 1e-6) || math.Abs(r.Intercept-1e12-want.Intercept) > 1e-3 {
			t.Errorf("got %+v, want %+v", r, want)
		}
	}
}

func TestTimestampsAndIDsConvergeOrAreNamed(t *testing.T) {
	eachModel(t, 90, 4, func(t *testing.T, tb table) {
		// Without an intercept, a column of ones stands in for it, and takes any penalty.
		if !tb.Intercept && (tb.L2 > 0 || tb.l1 > 0) {
			return
		}
		tb.setColumn(0, func(i int) float64 { return 2 * math.Round(500*tb.a.At(i, 0)) })
		tb.setColumn(3, func(int) float64 { return 1 })
		optimum, centred := tb.optimum(), mat.Col(nil, 0, tb.a)
		for _, offset := range []float64{1.7e9, 1.7e12, 9e15, 1.7e18} {
			tb.setColumn(0, func(i int) float64 { return offset + centred[i] })
			for _, s := range []algo.Settings{{}, {Method: algo.Newton}, {Precondition: algo.Diagonal}} {
				s.MaxSteps = 600
				r, err := algo.Solve(t.Context(), tb.problem("ring"), s)
				switch mustConverge := tb.Intercept && offset < 1e13 && s.Precondition == ""; {
				case err != nil && !mustConverge:
					checkMentions(t, err, "feature 1 (counting from 1) lies far from zero")
				case err != nil || math.Abs(r.Objective-optimum) > algo.DefaultTolerance:
					t.Errorf("at %v: %v; h = %v, want %v", offset, err, r.Objective, optimum)
				}
			}
		}
	})
}

func TestStepGrowsWhereTheLossHasFlattened(t *testing.T) {
	tb := regression(1e-2)
	for i, z := range tb.labels {
		tb.labels[i] = math.Round(math.Exp(z / 2))
	}
	tb.setColumn(5, func(int) float64 { return 1 })
	p := algo.Problem{Smooth: ownLoss{tb, poisson}, Network: network("ring", 8), Constants: objective.Constants{Mu: 1e-2}}
	s := algo.Settings{Start: []float64{5: 12}}
	r := solved(t, p, s)
	if !slices.ContainsFunc(r.Events, mentions("lengthened the step")) || r.Steps > 400 {
		t.Errorf("%d steps, with the events %q", r.Steps, r.Events)
	}
	checkResumes(t, p, s, r, 60)
	if s.Precondition, s.MaxSteps = algo.NoPreconditioner, 400; slices.ContainsFunc(ended(t, p, s).Events, mentions("lengthened")) {
		t.Error("the paper's method was revised")
	}
}

func TestAdvicePointsToNewtonOnlyWhereItPays(t *testing.T) {
	wide, tall := wideTable(300, 4000, objective.LinearOptions{Agents: 150, L2: 1e-4}, 0).problem("random"), ordinary().problem("ring")
	if r := solved(t, wide, algo.Settings{}); !strings.Contains(r.Advice, "newton") {
		t.Errorf("on wide data the advice is %q", r.Advice)
	}
	if advice := solved(t, wide, algo.Settings{Method: algo.Newton}).Advice + solved(t, tall, algo.Settings{}).Advice; advice != "" {
		t.Errorf("needless advice: %s", advice)
	}
}

// The labels follow the difference between two columns, which is tiny beside their spread.
func TestAllButEqualColumnsConvergeOrAreNamed(t *testing.T) {
	eachModel(t, 200, 3, func(t *testing.T, tb table) {
		if tb.L2 > 0 && tb.l1 > 0 {
			return
		}
		rng, durations := rand.New(rand.NewPCG(1, 1)), make([]float64, 200)
		for i := range durations {
			durations[i] = math.Round(3 * tb.a.At(i, 0))
		}
		for _, spread := range []float64{1e6, 1e10, 1e14} {
			tb.setColumn(0, func(int) float64 { return math.Round(spread * rng.Float64()) })
			tb.setColumn(1, func(i int) float64 { return durations[i] })
			x := tb.point(solved(t, tb.problem("ring"), algo.Settings{Tolerance: 1e-12}))
			tb.setColumn(1, func(i int) float64 { return tb.a.At(i, 0) + durations[i] })
			x[0] -= x[1]
			reachable := tb.value(x, 0) + 1e-16*spread
			r, err := algo.Solve(t.Context(), tb.problem("ring"), algo.Settings{MaxSteps: 500})
			if err != nil && spread > 1e6 {
				checkMentions(t, err, "is all but a combination")
			} else if err != nil || r.Objective > reachable+algo.DefaultTolerance {
				t.Errorf("spread %v: %v at h = %v, though %v can be reached", spread, err, r.Objective, reachable)
			}
		}
	})
}

func TestOnRanksUnlikePartsTakeOneBranch(t *testing.T) {
	// The first ranks hold no row, and only 0/1 data would need no look at its columns.
	tb := noisyTable(3, 60, 3, objective.LinearOptions{Agents: 8, AgentRows: []int{0, 0, 0, 0, 15, 15, 15, 15}, L2: 1e-3, Intercept: true})
	optimum := tb.optimum()
	tb.rescale(0, 1, 1e6)
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		ended(t, tb.problemOn(c, "ring"), algo.Settings{Precondition: algo.NoPreconditioner, MaxSteps: 10})
		if r := solved(t, tb.problemOn(c, "ring"), algo.Settings{}); math.Abs(r.Objective-optimum) > algo.DefaultTolerance {
			t.Errorf("h = %v, want %v", r.Objective, optimum)
		}
	})
}

// One rank's rows are full and another's are not, so the work seems another on ranks.
func TestCheckpointKeepsItsWayOfFindingSteps(t *testing.T) {
	tb := noisyTable(1, 100, 480, objective.LinearOptions{Agents: 4, L2: 1e-3})
	tb.a.Set(0, 0, 0)
	path := filepath.Join(t.TempDir(), "run.ckpt")
	want := solved(t, tb.problemOn(nil, "ring"), algo.Settings{})
	ended(t, tb.problemOn(nil, "ring"), algo.Settings{MaxSteps: 1, Checkpoint: path})
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		if r := solved(t, tb.problemOn(c, "ring"), algo.Settings{Resume: path}); math.Abs(r.Objective-want.Objective) > algo.DefaultTolerance {
			t.Errorf("h = %v, want %v", r.Objective, want.Objective)
		}
	})
}

func TestResumedRunStillNamesASeparatingFeature(t *testing.T) {
	tb, path := noisyTable(12, 120, 4, objective.LinearOptions{Agents: 6}), filepath.Join(t.TempDir(), "run.ckpt")
	tb.setColumn(1, func(i int) float64 { return max(0, tb.labels[i]) * max(0, tb.a.At(i, 1)) })
	ended(t, tb.problem("ring"), algo.Settings{Tolerance: algo.NoTolerance, MaxSteps: 30, Checkpoint: path})
	_, err := algo.Solve(t.Context(), tb.problem("ring"), algo.Settings{Resume: path, MaxSteps: 30})
	checkMentions(t, err, "no finite optimum")
}

func TestCancelledNewtonStepResumesAsIfUnbroken(t *testing.T) {
	p := wideTable(900, 2000, objective.LinearOptions{Agents: 4, Intercept: true, L2: 1e-4}, 1.5e-4).problem("ring")
	s, counter := algo.Settings{Checkpoint: filepath.Join(t.TempDir(), "run.ckpt")}, endingAfter(math.MaxInt32)
	want, tries := must(algo.Solve(counter, p, s)), int64(6)
	if testing.Short() {
		tries = 1
	}
	for try := range tries {
		if _, err := algo.Solve(endingAfter((math.MaxInt32-counter.left.Load())*(try+1)/(tries+1)), p, s); !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		if got := solved(t, p, algo.Settings{Resume: s.Checkpoint}); !slices.Equal(got.X, want.X) {
			t.Errorf("try %d ended after %d steps at %v, want %d and %v", try, got.Steps, got.Objective, want.Steps, want.Objective)
		}
	}
}

func TestWeightsOnEmptyColumnsGoToZeroAtOnce(t *testing.T) {
	for name, tb := range map[string]table{
		"tall": noisyTable(1, 200, 12, objective.LinearOptions{Agents: 4}),
		"wide": wideTable(300, 1500, objective.LinearOptions{Agents: 4}, 0),
	} {
		rows, cols := tb.a.Dims()
		for j := 0; j < cols; j += 2 {
			tb.a.SetCol(j, make([]float64, rows))
		}
		tb.l1 = 1e-4
		start := make([]float64, cols)
		for j := 0; j < cols; j += 2 {
			start[j] = 1
		}
		cold := solved(t, tb.problem("ring"), algo.Settings{})
		for j, weight := range cold.X {
			start[j] = 0.9*weight + start[j]/10
		}
		if warm := ended(t, tb.problem("ring"), algo.Settings{Method: algo.Newton, Start: start, MaxSteps: 30}); warm.Status != algo.Converged {
			t.Errorf("%s: %s after %d steps", name, warm.Status, warm.Steps)
		}
	}
}
