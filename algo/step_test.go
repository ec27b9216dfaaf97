package algo_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/objective"
)

// inLayout returns a problem whose rows the kernels pack in the given layout.
func inLayout(t *testing.T, layout string, agents, cols int, intercept bool) algo.Problem {
	tb := noisyTable(3, 8*agents, cols, objective.LinearOptions{Agents: agents, L2: 1e-3, Intercept: intercept})
	tb.a.Apply(func(_, _ int, v float64) float64 {
		switch {
		case layout == "dense":
			return v + 3
		case v < 1.7:
			return 0
		case layout == "binary":
			return 1
		}
		return v
	}, tb.a)
	p := tb.problem("random")
	if got := linear.Unwrap(p.Smooth.(*objective.Linear)).Clone().Batch.Layout(); got != layout {
		t.Fatalf("the layout is %s, want %s", got, layout)
	}
	return p
}

// eachVariant visits every method, preconditioner, layout and regulariser that go together.
func eachVariant(t *testing.T, agents, cols int, test func(*testing.T, algo.Problem, algo.Settings)) {
	regularizers := []objective.Regularizer{
		nil, objective.L1(1e-3), objective.Box{Lower: []float64{-0.1}, Upper: []float64{0.2}},
		objective.GroupLasso{Weight: 1e-2, Groups: [][]int{{0, 1, 2}, {5, cols - 1}}},
	}
	visited := 0
	for _, layout := range []string{"dense", "sparse", "binary"} {
		problems := []algo.Problem{inLayout(t, layout, agents, cols, false), inLayout(t, layout, agents, cols, true)}
		for _, method := range []algo.Method{algo.Mudag, algo.ProxMudag, algo.AGD} {
			for _, kind := range preconditioners {
				for _, r := range regularizers {
					if r != nil && (method == algo.Mudag || kind == algo.Full) {
						continue
					}
					for intercept, p := range problems {
						if visited++; testing.Short() && visited%7 != 0 {
							continue
						}
						p.Regularizer = r
						t.Run(fmt.Sprintf("%s %s %s %T %d", layout, method, kind, r, intercept), func(t *testing.T) {
							test(t, p, algo.Settings{Method: method, Precondition: kind})
						})
					}
				}
			}
		}
	}
}

// checkNoAllocations makes each run a whole cycle of the periodic tests, as
// AllocsPerRun rounds its average down.
func checkNoAllocations(t *testing.T, p algo.Problem, settings algo.Settings) {
	t.Helper()
	const cycle = 25
	for _, settings.Threads = range []int{1, 3} {
		s := newSolver(t, p, settings)
		allocations := testing.AllocsPerRun(3, func() {
			for range cycle {
				s.Step()
			}
			s.Progress()
		})
		if r := s.Result(); allocations != 0 || r.Status != algo.Running {
			t.Errorf("%d threads: %v allocations in %d steps; %s %v", settings.Threads, allocations, cycle, r.Status, r.Events)
		}
	}
}

func TestStepAllocatesNothing(t *testing.T) {
	eachVariant(t, 8, 70, func(t *testing.T, p algo.Problem, s algo.Settings) {
		s.Tolerance = algo.NoTolerance
		checkNoAllocations(t, p, s)
	})
	t.Run("with the stopping test", func(t *testing.T) {
		checkNoAllocations(t, inLayout(t, "dense", 8, 70, true), algo.Settings{Precondition: algo.NoPreconditioner})
	})
	t.Run("quadratic", func(t *testing.T) {
		p, _ := indefiniteQuadratic(1)
		checkNoAllocations(t, p, algo.Settings{Tolerance: algo.NoTolerance})
	})
}

// checkSameRun compares everything in two results but threads and times.
func checkSameRun(t *testing.T, got, want *algo.Result) {
	t.Helper()
	text := func(r algo.Result) string {
		r.Plan.Threads, r.SetupTime, r.SolveTime = 0, 0, 0
		return fmt.Sprintf("%+v", r)
	}
	if text(*got) != text(*want) || math.IsNaN(got.Objective) {
		t.Errorf("got\n%s\nwant\n%s", text(*got), text(*want))
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	// That is two groups of agents for a full preconditioner, and several blocks of columns.
	eachVariant(t, 42, 101, func(t *testing.T, p algo.Problem, settings algo.Settings) {
		var want *algo.Result
		var wantState *mat.Dense
		settings.MaxSteps = 12
		for _, settings.Threads = range []int{1, 2, 3, 7} {
			s := newSolver(t, p, settings)
			r := finish(s)
			s.Close()
			if want == nil {
				want, wantState = r, s.State()
				continue
			}
			checkSameRun(t, r, want)
			if !mat.Equal(s.State(), wantState) || r.Plan.Threads != settings.Threads {
				t.Errorf("asked for %d threads; the agents' points differ on %d", settings.Threads, r.Plan.Threads)
			}
		}
	})
}

func TestThreadsChangeNoBitOfARevisedRun(t *testing.T) {
	p := wellSeparated().problem("ring")
	want := solved(t, p, algo.Settings{Threads: 1, Precondition: algo.Full})
	if !slices.ContainsFunc(want.Events, mentions("rebuilt the preconditioner")) {
		t.Fatalf("the run was not revised: %v", want.Events)
	}
	for _, threads := range []int{2, 3, 7} {
		checkSameRun(t, solved(t, p, algo.Settings{Threads: threads, Precondition: algo.Full}), want)
	}
}
