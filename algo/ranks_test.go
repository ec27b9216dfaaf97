package algo_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/testenv"
)

func onRanks(t *testing.T, test func(*testing.T, *cluster.Cluster)) {
	testenv.OnRanks(t, func(t *testing.T, g *ranks.Group) { test(t, clusterOf(g)) })
}

func TestOnRanksMethodsMatchOneProcess(t *testing.T) {
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		// The first agents hold no row, and so may a whole rank.
		tb := noisyTable(5, 200, 37, objective.LinearOptions{Agents: 9, AgentRows: []int{0, 0, 0, 50, 1, 49, 30, 40, 30}, L2: 0.05})
		for _, graph := range []string{"ring", "star", "complete", "barbell"} {
			for _, method := range algo.Methods() {
				s := algo.Settings{Method: method, Precondition: algo.NoPreconditioner, Tolerance: algo.NoTolerance, MaxSteps: 12}
				got, want := ended(t, tb.problemOn(c, graph), s), ended(t, tb.problemOn(nil, graph), s)
				if !floats.EqualApprox(got.X, want.X, 1e-11) || !(math.Abs(got.ConsensusError-want.ConsensusError) < 1e-11) || got.Cost != want.Cost {
					t.Errorf("%s on a %s: got %+v\nwant %+v", method, graph, got, want)
				}
			}
		}
	})
}

// With enough columns and rounds, ranks deal the columns out.
func TestOnRanksWideMixesMatchOneProcess(t *testing.T) {
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		for _, cols := range []int{64, 133, 300} {
			tb := noisyTable(6, 60, cols, objective.LinearOptions{Agents: 11, L2: 0.05})
			for _, graph := range []string{"ring", "star", "exponential"} {
				for _, s := range []algo.Settings{
					{Method: algo.Mudag, RoundsPerMix: 2}, {Method: algo.Mudag, RoundsPerMix: 9}, {Method: algo.ProxMudag, RoundsPerMix: 5, Threads: 2},
				} {
					s.Precondition, s.Tolerance, s.MaxSteps = algo.NoPreconditioner, algo.NoTolerance, 8
					got, want := ended(t, tb.problemOn(c, graph), s), ended(t, tb.problemOn(nil, graph), s)
					if !floats.EqualApprox(got.X, want.X, 1e-11) || !(math.Abs(got.ConsensusError-want.ConsensusError) < 1e-11) || got.Cost != want.Cost {
						t.Errorf("%d columns on a %s with %+v: got %+v\nwant %+v", cols, graph, s, got, want)
					}
				}
			}
		}
	})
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
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		tb := regression(1e-2)
		first, end := ranks.Block(tb.Agents, c.Rank(), c.Ranks())
		p := algo.Problem{Smooth: block{ownLoss{tb, squared}, first, end}, Network: network("ring", tb.Agents), Cluster: c}
		tb.checkOptimal(t, solved(t, p, algo.Settings{}), algo.DefaultTolerance)
	})
}

func TestOnRanksQuadratic(t *testing.T) {
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		// Rank r has (r+1)·x²/2 − x, so x* is the number of ranks over the sum of the curvatures.
		n := float64(c.Ranks())
		own := must(objective.NewQuadratic([]mat.Symmetric{mat.NewSymDense(1, []float64{float64(c.Rank() + 1)})}, mat.NewDense(1, 1, []float64{1})))
		r := solved(t, algo.Problem{Smooth: own, Network: network("path", c.Ranks()), Cluster: c}, algo.Settings{Tolerance: 1e-14})
		if want := 2 / (n + 1); !r.Certified || !(math.Abs(r.X[0]-want) < 1e-6) {
			t.Errorf("x = %v, want %v", r.X, want)
		}
	})
}

func TestOnRanksOneContextEndsAll(t *testing.T) {
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		s := algo.Settings{Tolerance: algo.NoTolerance}
		if c.Rank() == 1 {
			s.ProgressEvery, s.Progress = 7, func(algo.Progress) { cancel() }
		}
		if r, err := algo.Solve(ctx, regression(1e-2).problemOn(c, "ring"), s); r.Status != algo.Cancelled || r.Steps != 10 || !errors.Is(err, context.Canceled) {
			t.Errorf("%s after %d steps: %v", r.Status, r.Steps, err)
		}
	})
}

func TestOnRanksOneFaultEndsAll(t *testing.T) {
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		for _, fault := range []struct {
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
			p, s := regression(1e-2).problemOn(c, "ring"), algo.Settings{}
			if c.Rank() == 1 {
				fault.spoil(&p, &s)
			}
			_, err := algo.NewSolver(p, s)
			checkMentions(t, err, fault.cause)
		}
		var own error
		if c.Rank() == c.Ranks()-1 {
			own = errors.New("no disk")
		}
		checkMentions(t, c.Agree(own), fmt.Sprintf("rank %d: no disk", c.Ranks()-1))
	})
}

// The mixes bring the guard, rebuilt preconditioners and Hessian bounds into play.
func TestOnRanksMixesReachTheOptimum(t *testing.T) {
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		for trial := range 8 {
			if tb, graph, description := randomMix(uint64(10*c.Ranks() + trial)); tb.Agents >= c.Ranks() {
				t.Log(description)
				tb.checkOptimal(t, solved(t, tb.problemOn(c, graph), algo.Settings{}), algo.DefaultTolerance)
			}
		}
	})
}

func TestOnRanksStepAllocatesNothing(t *testing.T) {
	const cycle = 25 // of the periodic tests
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		p := noisyTable(3, 64, 70, objective.LinearOptions{Agents: 8, L2: 1e-4}).problemOn(c, "ring")
		for _, method := range []algo.Method{algo.Mudag, algo.ProxMudag, algo.AGD, algo.NIDS} {
			s := newSolver(t, p, algo.Settings{Method: method, Tolerance: algo.NoTolerance, Precondition: algo.NoPreconditioner})
			testenv.CheckNoAllocations(t, ranks.Unwrap(c), func() {
				for range cycle {
					s.Step()
				}
			})
			if r := s.Result(); r.Status != algo.Running || len(r.Events) != 0 {
				t.Errorf("%s: %s after %d steps: %v", method, r.Status, r.Steps, r.Events)
			}
		}
	})
}

func TestOnRanksResumeChangesNoBit(t *testing.T) {
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		p := noisyTable(4, 120, 9, objective.LinearOptions{Agents: 7, L2: 0.02}).problemOn(c, "ring")
		for _, method := range algo.Methods() {
			s := algo.Settings{Method: method, Tolerance: algo.NoTolerance, MaxSteps: 20}
			checkResumes(t, p, s, ended(t, p, s), 9)
		}
	})
}

// Each checkpoint is written by one number of ranks and read by another.
func TestCheckpointsPassBetweenNumbersOfRanks(t *testing.T) {
	tb := noisyTable(4, 120, 9, objective.LinearOptions{Agents: 7, L2: 1e-3})
	for _, method := range algo.Methods() {
		s := algo.Settings{Method: method, Tolerance: algo.NoTolerance, Checkpoint: filepath.Join(t.TempDir(), "run.ckpt")}
		for _, size := range []int{3, 1, 4, 2} {
			s.MaxSteps += 3
			want := ended(t, tb.problemOn(nil, "ring"), algo.Settings{Method: method, Tolerance: s.Tolerance, MaxSteps: s.MaxSteps})
			testenv.Over(t, ranks.InMemory(size), func(t *testing.T, g *ranks.Group) {
				checkCloseRun(t, ended(t, tb.problemOn(clusterOf(g), "ring"), s), want)
			})
			s.Resume = s.Checkpoint
		}
	}
}

func TestOnRanksCheckpointsPassToOneProcessAndBack(t *testing.T) {
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		tb := regression(1e-3)
		upTo := func(steps int, resume, checkpoint string) algo.Settings {
			return algo.Settings{Precondition: algo.NoPreconditioner, Tolerance: algo.NoTolerance, MaxSteps: steps, Resume: resume, Checkpoint: checkpoint}
		}
		alone := tb.problemOn(nil, "ring")
		dir := testenv.SharedDir(t, ranks.Unwrap(c), func(dir string) { ended(t, alone, upTo(3, "", filepath.Join(dir, "alone"))) })
		ended(t, tb.problemOn(c, "ring"), upTo(7, filepath.Join(dir, "alone"), filepath.Join(dir, "ranks")))
		checkCloseRun(t, ended(t, alone, upTo(11, filepath.Join(dir, "ranks"), "")), ended(t, alone, upTo(11, "", "")))
	})
}

func checkCloseRun(t *testing.T, got, want *algo.Result) {
	t.Helper()
	if !floats.EqualApprox(got.X, want.X, 1e-10) || got.Steps != want.Steps || got.Cost != want.Cost {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}
