package inference_test

import (
	"context"
	"errors"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/testenv"
)

func clusterOf(g *ranks.Group) *cluster.Cluster {
	c := new(cluster.Cluster)
	ranks.Wrap(c, g)
	return c
}

func TestEveryMethodGivesTheSameSummary(t *testing.T) {
	s := newStudy(objective.Logistic, 120, plain).weighted(1)
	s.L2, s.Intercept = 0.05, false // some rivals need strong convexity
	want := s.summarised(t, nil, algo.Settings{}).Summary
	for _, method := range algo.Methods() {
		if method == algo.DGD {
			continue // it does not converge
		}
		t.Run(string(method), func(t *testing.T) {
			checkSame(t, s.summarised(t, nil, algo.Settings{Method: method, Precondition: algo.NoPreconditioner, Tolerance: 1e-4}).Summary, want)
		})
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	s := newStudy(objective.Poisson, 7000, timestamps).weighted(1)
	one, three := s.summarised(t, nil, algo.Settings{Threads: 1}), s.summarised(t, nil, algo.Settings{Threads: 3})
	if s.checkExact(t, three); !reflect.DeepEqual(one.Summary, three.Summary) {
		t.Errorf("one thread has %+v\nthree have %+v", one.Summary, three.Summary)
	}
}

func TestTheSummaryHasItsOwnFewSums(t *testing.T) {
	s := newStudy(objective.Logistic, 150, plain)
	with, without := s.summarised(t, nil, algo.Settings{}), must(algo.Solve(t.Context(), s.problem(nil), algo.Settings{}))
	if cost := with.SummaryCost; cost.Averages != 3 || cost.FloatsSent == 0 || with.Cost != without.Cost || with.SetupCost != without.SetupCost {
		t.Errorf("got %+v\nwithout a summary %+v", with, without)
	}
}

func TestRanksMatchOneProcess(t *testing.T) {
	testenv.OnRanks(t, func(t *testing.T, g *ranks.Group) {
		c := clusterOf(g)
		for _, loss := range losses {
			for _, s := range []study{newStudy(loss, 150, plain), newStudy(loss, 150, timestamps).weighted(1)} {
				checkSame(t, s.summarised(t, c, algo.Settings{}).Summary, s.summarised(t, nil, algo.Settings{}).Summary)
			}
		}
		_, err := newStudy(objective.Poisson, 150, oneHot).solve(t, c, algo.Settings{})
		wantError(t, err, "feature b is a combination of the intercept and feature a")
		_, err = runaway(objective.Poisson).solve(t, c, algo.Settings{})
		wantError(t, err, "no finite estimate for feature b and feature c")
		_, err = algo.Solve(t.Context(), newStudy(objective.Poisson, 150, plain).problem(c), algo.Settings{Summary: c.Rank() == 1})
		wantError(t, err, "the summary")
	})
}

func TestOneRankCancelsTheSummaryForAll(t *testing.T) {
	testenv.OnRanks(t, func(t *testing.T, g *ranks.Group) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		solver := must(must(algo.NewSurvey(newStudy(objective.Logistic, 150, plain).problem(clusterOf(g)))).NewSolver(ctx, algo.Settings{Summary: true}))
		defer solver.Close()
		for status := algo.Running; status == algo.Running; {
			status = solver.Step()
		}
		if g.Rank() == 1 {
			cancel()
		}
		if r := solver.Result(); r.Status != algo.Cancelled || r.Summary != nil || r.SummaryCost.Averages != 2 {
			t.Errorf("got %+v", r)
		}
	})
}

func TestALostLinkLeavesNoSummary(t *testing.T) {
	s := newStudy(objective.Logistic, 150, plain)
	run := func(lasts int) (used int) {
		transports := ranks.InMemory(2)
		link := &testenv.Link{Transport: transports[1], Lasts: lasts}
		transports[1] = link
		testenv.Over(t, transports, func(t *testing.T, g *ranks.Group) {
			if r, err := s.solve(t, clusterOf(g), algo.Settings{Method: algo.Newton}); g.Rank() == 1 && link.Lasts < 0 &&
				(r.Summary != nil || r.Status != algo.Failed || !errors.Is(err, testenv.ErrCut)) {
				t.Errorf("%v\n%+v", err, r)
			}
		})
		return lasts - link.Lasts
	}
	all := run(1 << 30)
	for short := 1; short <= 4; short++ {
		run(all - short)
	}
}

func TestResumedRunsHaveTheSummary(t *testing.T) {
	for _, loss := range losses {
		eachDefault(t, string(loss), func(t *testing.T, settings algo.Settings) {
			s := newStudy(loss, 150, plain).weighted(1)
			want := s.summarised(t, nil, settings)
			// The first run asks for none, and either stops short or has converged.
			for _, steps := range []int{1, 0} {
				first, second := settings, settings
				first.MaxSteps, first.Checkpoint = steps, filepath.Join(t.TempDir(), "run.ckpt")
				if r, err := algo.Solve(t.Context(), s.problem(nil), first); r == nil {
					t.Fatal(err)
				}
				second.Resume = first.Checkpoint
				if got := s.summarised(t, nil, second); !reflect.DeepEqual(got.Summary, want.Summary) || !slices.Equal(got.X, want.X) {
					t.Errorf("got %+v\nwant %+v", got.Summary, want.Summary)
				}
			}
		})
	}
}
