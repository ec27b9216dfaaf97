package algo_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/testenv"
)

// solveWithCuts runs on three ranks again and again, with a link that is cut ever
// later, until a run ends before the cut. Each rank must have the optimum or the
// link's error.
func solveWithCuts(t *testing.T, tb table, s algo.Settings, afterCut func()) {
	const size = 3
	for trial, messages, wasCut := 0, 0, true; wasCut && !t.Failed(); trial, messages = trial+1, messages+1+messages/150 {
		transports, victim := ranks.InMemory(size), trial%size
		link := &testenv.Link{Transport: transports[victim], Lasts: math.MaxInt}
		transports[victim] = link
		testenv.Over(t, transports, func(t *testing.T, g *ranks.Group) {
			p := tb.problemOn(clusterOf(g), "ring")
			if g.Rank() == victim {
				link.Lasts = messages
			}
			r, err := algo.Solve(t.Context(), p, s)
			switch {
			case err == nil:
				tb.checkOptimal(t, r, algo.DefaultTolerance)
			case !errors.Is(err, testenv.ErrCut):
				t.Errorf("rank %d was cut after %d messages, but the error is %v", victim, messages, err)
			case r != nil && r.Certified && !(tb.value(tb.point(r), 0)-tb.optimum() <= r.Bound+1e-11):
				t.Errorf("rank %d was cut after %d messages, and a false bound is certified: %+v", victim, messages, r)
			}
		})
		if wasCut = link.Lasts < 0; wasCut {
			afterCut()
		}
	}
}

func TestRanksReportACutLink(t *testing.T) {
	opts := objective.LinearOptions{Agents: 4, L2: 1e-2, Intercept: true}
	for _, s := range []algo.Settings{{}, {Precondition: algo.Diagonal}, {Method: algo.AGD}, {Method: algo.NIDS}} {
		t.Run(fmt.Sprint(s.Method, s.Precondition), func(t *testing.T) { solveWithCuts(t, noisyTable(2, 60, 3, opts), s, func() {}) })
	}
}

func TestRanksKeepTheirCheckpointWhenALinkIsCut(t *testing.T) {
	tb, path := noisyTable(2, 60, 3, objective.LinearOptions{Agents: 4, L2: 1e-2}), filepath.Join(t.TempDir(), "run.ckpt")
	resumed := 0
	solveWithCuts(t, tb, algo.Settings{Checkpoint: path}, func() {
		if _, err := os.Stat(path); err != nil {
			return
		}
		resumed++
		if at := newSolver(t, tb.problem("ring"), algo.Settings{Resume: path}).Progress(); math.IsNaN(at.Objective + at.ConsensusError) {
			t.Errorf("the checkpoint holds rows that never arrived: %+v", at)
		}
		tb.checkOptimal(t, solved(t, tb.problem("ring"), algo.Settings{Resume: path}), algo.DefaultTolerance)
	})
	if resumed == 0 {
		t.Error("no checkpoint was written")
	}
}

func TestRanksOutliveOneThatPanics(t *testing.T) {
	testenv.Over(t, ranks.InMemory(3), func(t *testing.T, g *ranks.Group) {
		c, s := clusterOf(g), algo.Settings{Tolerance: algo.NoTolerance}
		if c.Rank() == 1 {
			s.ProgressEvery, s.Progress = 7, func(algo.Progress) { panic("its own words") }
			defer func() { checkMentions(t, fmt.Errorf("%v", recover()), "its own words") }()
		}
		defer c.Close()
		_, err := algo.Solve(t.Context(), regression(1e-2).problemOn(c, "ring"), s)
		checkMentions(t, err, "rank 1 left the cluster")
	})
}
