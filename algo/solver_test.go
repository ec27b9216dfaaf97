package algo_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
)

func finish(s *algo.Solver) *algo.Result {
	for status := algo.Running; status == algo.Running; {
		status = s.Step()
	}
	return s.Result()
}

func mentions(words string) func(string) bool {
	return func(text string) bool { return strings.Contains(text, words) }
}

func ordinary() table { return noisyTable(4, 240, 9, objective.LinearOptions{Agents: 12, L2: 1e-3}) }

// wellSeparated is flat enough at its optimum to have its preconditioner rebuilt.
func wellSeparated() table {
	tb := noisyTable(5, 120, 6, objective.LinearOptions{Agents: 6, L2: 1e-6, Intercept: true})
	tb.setColumn(0, func(i int) float64 { return tb.labels[i] * (0.1 + math.Abs(tb.a.At(i, 0))) })
	return tb
}

func TestLookingChangesNothing(t *testing.T) {
	for seed := range uint64(12) {
		tb, graph, _ := randomMix(seed)
		p, settings := tb.problem(graph), algo.Settings{MaxSteps: 200}
		watched := newSolver(t, p, settings)
		for watched.Result(); watched.Step() == algo.Running; watched.Progress() {
			clear(watched.Result().X)
		}
		want := finish(newSolver(t, p, settings))
		checkSameRun(t, watched.Result(), want)
		watched.Step()
		checkSameRun(t, watched.Result(), want)
	}
}

func TestProgressDescribesTheState(t *testing.T) {
	tb := ordinary()
	s := newSolver(t, tb.problem("ring"), algo.Settings{Precondition: algo.NoPreconditioner})
	for range 3 {
		s.Step()
	}
	mean, squares := make([]float64, 9), 0.0
	for j := range mean {
		var variance float64
		mean[j], variance = stat.PopMeanVariance(mat.Col(nil, j, s.State()), nil)
		squares += variance
	}
	if got := s.Progress(); got.Steps != 3 || math.Abs(got.Objective-tb.value(mean, 0)) > 1e-14 || math.Abs(got.ConsensusError/math.Sqrt(squares)-1) > 1e-10 {
		t.Errorf("got %+v, want objective %v and consensus error %v", got, tb.value(mean, 0), math.Sqrt(squares))
	}
}

func TestProgressIsCalledAtItsInterval(t *testing.T) {
	var steps []int
	solved(t, ordinary().problem("ring"), algo.Settings{
		Tolerance: algo.NoTolerance, MaxSteps: 23, ProgressEvery: 7,
		Progress: func(at algo.Progress) { steps = append(steps, at.Steps) },
	})
	if !slices.Equal(steps, []int{7, 14, 21}) {
		t.Errorf("called at steps %v", steps)
	}
}

func TestSolversShareAProblem(t *testing.T) {
	quadratic, _ := indefiniteQuadratic(1)
	for _, p := range []algo.Problem{wellSeparated().problem("ring"), quadratic} {
		want := solved(t, p, algo.Settings{})
		var group sync.WaitGroup
		for i := range 4 {
			s := newSolver(t, p, algo.Settings{Threads: 1 + i%2})
			group.Go(func() { checkSameRun(t, finish(s), want) })
		}
		group.Wait()
	}
}

func TestCancellation(t *testing.T) {
	tb, cause := ordinary(), errors.New("out of patience")
	for _, after := range []int{0, 1, 4} {
		ctx, cancel := context.WithCancelCause(t.Context())
		cancelIfDue := func(at algo.Progress) {
			if at.Steps == after {
				cancel(cause)
			}
		}
		cancelIfDue(algo.Progress{})
		r, err := algo.Solve(ctx, tb.problem("ring"), algo.Settings{Progress: cancelIfDue})
		if !errors.Is(err, cause) || !errors.Is(err, algo.ErrNotConverged) || r.Status != algo.Cancelled || r.Steps != after {
			t.Errorf("cancelled after %d steps: %v, %+v", after, err, r)
		}
		if math.Abs(r.Objective-tb.value(r.X, 0)) > 1e-14 {
			t.Errorf("the objective is reported as %v, but is %v", r.Objective, tb.value(r.X, 0))
		}
	}
}

func TestClosedSolverStillWorks(t *testing.T) {
	p := ordinary().problem("ring")
	s := newSolver(t, p, algo.Settings{Threads: 3})
	s.Step()
	s.Close()
	s.Close()
	checkSameRun(t, finish(s), solved(t, p, algo.Settings{}))
}

func TestStepLimit(t *testing.T) {
	tb := ordinary()
	r, err := algo.Solve(t.Context(), tb.problem("ring"), algo.Settings{MaxSteps: 3})
	checkMentions(t, err, "step limit of 3")
	if !errors.Is(err, algo.ErrNotConverged) || r.Status != algo.StepLimit || r.Steps != 3 || !r.Certified || r.Bound < r.Objective-tb.optimum() {
		t.Errorf("%v, %+v", err, r)
	}
}

func TestTolerances(t *testing.T) {
	tb, steps := ordinary(), 0
	for _, tolerance := range []float64{1e-2, 1e-6, 1e-12} {
		r := solved(t, tb.problem("ring"), algo.Settings{Tolerance: tolerance, Precondition: algo.NoPreconditioner})
		tb.checkOptimal(t, r, tolerance)
		if r.Bound > tolerance || r.Steps <= steps {
			t.Errorf("tolerance %g: bound %g after %d steps; a looser one took %d", tolerance, r.Bound, r.Steps, steps)
		}
		steps = r.Steps
	}
}

func TestWarmStartsSaveSteps(t *testing.T) {
	for _, kind := range preconditioners {
		for _, method := range []algo.Method{algo.Mudag, algo.ProxMudag, algo.AGD} {
			tb := ordinary()
			tb.Intercept = true
			tb.rescale(0, 1, 2)
			settings := algo.Settings{Method: method, Precondition: kind}
			start := tb.point(solved(t, tb.problem("ring"), settings))
			tb.L2 *= 1.05
			cold := solved(t, tb.problem("ring"), settings)
			settings.Start = slices.Clone(start)
			warm := solved(t, tb.problem("ring"), settings)
			tb.checkOptimal(t, warm, algo.DefaultTolerance)
			if warm.Steps >= cold.Steps || !slices.Equal(settings.Start, start) {
				t.Errorf("%s, %s: %d steps warm and %d cold; the start is now %v", method, kind, warm.Steps, cold.Steps, settings.Start)
			}
		}
	}
}

func TestASummaryThatFinishesDGDNamesItsBias(t *testing.T) {
	tb := noisyTable(2, 200, 4, objective.LinearOptions{Agents: 5, L2: 0.01})
	r := solved(t, tb.problem("ring"), algo.Settings{Method: algo.DGD, Summary: true})
	if events := fmt.Sprint(r.Events); !strings.Contains(events, "dgd stops short") || strings.Contains(events, "float64") {
		t.Errorf("the events are %s", events)
	}
}
