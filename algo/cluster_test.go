//go:build mpi

package algo_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/testenv"
)

// Under mpirun, table.problem spreads the agents over the ranks. These tests
// take the same path on each, and so can run there as they are.
var rankSafeTests = []string{
	"OnRanks.*", "DefaultsSolveEveryMix", "OddSetupNeverClaimsAWrongAnswer", "ResumeChangesNoBit.*",
	"StepAllocatesNothing", "ThreadsChangeNoBit", "SeparableClasses", "QuasiSeparableClasses", "MoreFeaturesThanRows",
	"DependentColumnsWithLargeLabels", "OutlierDoesNotHideTheRest", "FarOffsetDoesNotHideAColumn", "FarStartIsNotTakenForRest",
	"BoxOnUnscaledData", "GroupLassoOnUnscaledData",
}

func TestUnderMpirun(t *testing.T) {
	self := must(os.Executable())
	// The mixes have as few as two agents.
	for count, tests := range map[int][]string{2: rankSafeTests, 3: rankSafeTests[:1]} {
		pattern := "^Test(" + strings.Join(tests, "|") + ")$"
		job := testenv.Mpirun(t, testenv.SharedMemory, count, self, "-test.v", "-test.short", "-test.failfast", "-test.run", pattern)
		job.Env = append([]string{"MUDAG_MIXES=60"}, os.Environ()...)
		output, err := job.CombinedOutput()
		if passed := strings.Count(string(output), "--- PASS: TestOnRanksMethodsMatchOneProcess ("); err != nil || passed != count {
			t.Errorf("%d ranks: %v\n%s", count, err, output[max(0, len(output)-8000):])
		}
	}
}

func needRanks(t *testing.T) {
	if world == nil {
		t.Skip("TestUnderMpirun runs this")
	}
}

func TestOnRanksMethodsMatchOneProcess(t *testing.T) {
	needRanks(t)
	// The first agents hold no row, and so may a whole rank.
	tb := noisyTable(5, 200, 37, objective.LinearOptions{Agents: 9, AgentRows: []int{0, 0, 0, 50, 1, 49, 30, 40, 30}, L2: 0.05})
	for _, graph := range []string{"ring", "star", "complete", "barbell"} {
		for _, method := range algo.Methods() {
			s := algo.Settings{Method: method, Precondition: algo.NoPreconditioner, Tolerance: algo.NoTolerance, MaxSteps: 12}
			got, want := ended(t, tb.problem(graph), s), ended(t, tb.problemOn(nil, graph), s)
			if !floats.EqualApprox(got.X, want.X, 1e-11) || !(math.Abs(got.ConsensusError-want.ConsensusError) < 1e-11) || got.Cost != want.Cost {
				t.Errorf("%s on a %s: got %+v\nwant %+v", method, graph, got, want)
			}
		}
	}
}

// block is some agents of a caller's own loss.
type block struct {
	objective.Smooth
	first, end int
}

func (b block) Dims() (agents, dim int) {
	_, dim = b.Smooth.Dims()
	return b.end - b.first, dim
}
func (b block) Value(agent int, x []float64) float64 { return b.Smooth.Value(b.first+agent, x) }
func (b block) Gradient(dst []float64, agent int, x []float64) {
	b.Smooth.Gradient(dst, b.first+agent, x)
}

func TestOnRanksOwnLoss(t *testing.T) {
	needRanks(t)
	tb := regression(1e-2)
	first, end := ranks.Block(tb.Agents, world.Rank(), world.Ranks())
	p := algo.Problem{Smooth: block{ownLoss{tb, squared}, first, end}, Network: network("ring", tb.Agents), Cluster: world}
	tb.checkOptimal(t, solved(t, p, algo.Settings{}), algo.DefaultTolerance)
}

func TestOnRanksQuadratic(t *testing.T) {
	needRanks(t)
	// Rank r has (r+1)·x²/2 − x, so x* is the number of ranks over the sum of the curvatures.
	n := float64(world.Ranks())
	own := must(objective.NewQuadratic([]mat.Symmetric{mat.NewSymDense(1, []float64{float64(world.Rank() + 1)})}, mat.NewDense(1, 1, []float64{1})))
	r := solved(t, algo.Problem{Smooth: own, Network: network("path", world.Ranks()), Cluster: world}, algo.Settings{Tolerance: 1e-14})
	if want := 2 / (n + 1); !r.Certified || !(math.Abs(r.X[0]-want) < 1e-6) {
		t.Errorf("x = %v, want %v", r.X, want)
	}
}

func TestOnRanksOneContextEndsAll(t *testing.T) {
	needRanks(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := algo.Settings{Tolerance: algo.NoTolerance}
	if world.Rank() == 1 {
		s.ProgressEvery, s.Progress = 7, func(algo.Progress) { cancel() }
	}
	if r, err := algo.Solve(ctx, regression(1e-2).problem("ring"), s); r.Status != algo.Cancelled || r.Steps != 10 || !errors.Is(err, context.Canceled) {
		t.Errorf("%s after %d steps: %v", r.Status, r.Steps, err)
	}
}

func TestOnRanksOneFaultEndsAll(t *testing.T) {
	needRanks(t)
	for _, c := range []struct {
		cause string
		spoil func(*algo.Problem, *algo.Settings)
	}{
		{"differ in the graph", func(p *algo.Problem, _ *algo.Settings) { p.Network = network("path", 8) }},
		{"differ in the regulariser", func(p *algo.Problem, _ *algo.Settings) { p.Regularizer = objective.L1(1) }},
		{"differ in the tolerance", func(_ *algo.Problem, s *algo.Settings) { s.Tolerance = 1 }},
		{"differ in the start", func(_ *algo.Problem, s *algo.Settings) { s.Start = slices.Repeat([]float64{1}, 6) }},
		{"rank 1: bad settings", func(_ *algo.Problem, s *algo.Settings) { s.RoundsPerMix = -1 }},
		{"rank 1: a Linear must come from", func(p *algo.Problem, _ *algo.Settings) { p.Smooth = regression(1).problemOn(nil, "ring").Smooth }},
	} {
		p, s := regression(1e-2).problem("ring"), algo.Settings{}
		if world.Rank() == 1 {
			c.spoil(&p, &s)
		}
		_, err := algo.NewSolver(p, s)
		checkMentions(t, err, c.cause)
	}
	var own error
	if world.Rank() == world.Ranks()-1 {
		own = errors.New("no disk")
	}
	checkMentions(t, world.Agree(own), fmt.Sprintf("rank %d: no disk", world.Ranks()-1))
}
