package algo_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/testenv"
)

// breakPath cancels a path after that point of that fold.
func breakPath(t *testing.T, p algo.Problem, s algo.PathSettings, fold, done int) *algo.PathResult {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s.Progress = func(at algo.PathProgress) {
		if at.Fold == fold && at.Done == done {
			cancel()
		}
	}
	r, err := algo.SolvePath(ctx, p, s)
	if !errors.Is(err, context.Canceled) || !errors.Is(err, algo.ErrNotConverged) || r.Status != algo.Cancelled || r.Best != -1 {
		t.Fatalf("%v with %+v", err, r)
	}
	return r
}

// resumed returns the first progress too.
func resumed(t *testing.T, p algo.Problem, s algo.PathSettings, name string) (r *algo.PathResult, first algo.PathProgress) {
	t.Helper()
	s.Solver.Resume, s.Progress = name, func(at algo.PathProgress) {
		if first.Done == 0 {
			first = at
		}
	}
	r = walked(t, p, s)
	return r, first
}

func TestResumedPathChangesNoBit(t *testing.T) {
	name := filepath.Join(t.TempDir(), "path.ckpt")
	for _, run := range []struct {
		pathCase
		method algo.Method
		goesOn int
	}{
		{newPathCase(objective.Logistic, 120, 4, true), algo.Newton, 11},
		{newPathCase(objective.Multinomial, 120, 4, true), algo.ProxMudag, 11},
		{newPathCase(objective.Squared, 30, 520, false), algo.Newton, 11},
		{newPathCase(objective.Squared, 120, 4, false), algo.NIDS, 14},
	} {
		p, s := run.on(nil), algo.PathSettings{Points: 22, Folds: 2, Solver: algo.Settings{Method: run.method, Threads: 2}}
		unbroken := walked(t, p, s)
		s.Solver.Checkpoint, s.Solver.Threads = name, 1
		for _, fold := range []int{0, 2} {
			if r := breakPath(t, p, s, fold, 13); len(r.Points) != min(22, 13+9*fold) {
				t.Errorf("the broken path has %d points", len(r.Points))
			}
			r, first := resumed(t, p, s, name)
			if checkClosePath(t, r, unbroken, 0); first.Fold != fold || first.Done != run.goesOn {
				t.Errorf("%s went on with %+v", run.method, first)
			}
		}
		r, first := resumed(t, p, s, name)
		if checkClosePath(t, r, unbroken, 0); first.Done != 0 {
			t.Errorf("a finished path went on with %+v", first)
		}
	}
}

func TestPathIsSavedOnTheWay(t *testing.T) {
	p, dir := newPathCase(objective.Logistic, 120, 4, false).on(nil), t.TempDir()
	name, moved := filepath.Join(dir, "a", "path.ckpt"), filepath.Join(dir, "b")
	s := algo.PathSettings{Points: 40, Solver: algo.Settings{Checkpoint: name, CheckpointEvery: time.Nanosecond}}
	s.Progress = func(at algo.PathProgress) {
		if at.Done == 25 && os.Rename(filepath.Dir(name), moved) != nil {
			t.Error("the folder did not move")
		}
	}
	if _, err := algo.SolvePath(t.Context(), p, s); !errors.Is(err, os.ErrNotExist) || os.Mkdir(filepath.Dir(name), 0o700) != nil {
		t.Fatal(err)
	}
	if r, err := algo.SolvePath(t.Context(), p, s); err == nil || len(r.Points) != 40 || len(r.Events) != 1 {
		t.Errorf("without its folder: %v, and the events %q", err, r.Events)
	}
	if _, first := resumed(t, p, algo.PathSettings{Points: 40}, filepath.Join(moved, "path.ckpt")); first.Done != 21 {
		t.Errorf("it went on with %+v", first)
	}
}

func TestResumedPathTakesAHigherStepLimit(t *testing.T) {
	p, s := newPathCase(objective.Logistic, 120, 4, false).on(nil), algo.PathSettings{Points: 15, Folds: 2}
	unbroken, name := walked(t, p, s), filepath.Join(t.TempDir(), "path.ckpt")
	short := s
	short.Solver = algo.Settings{MaxSteps: 1, Checkpoint: name}
	_, err := algo.SolvePath(t.Context(), p, short)
	checkMentions(t, err, "the step limit of 1")
	r, _ := resumed(t, p, s, name)
	checkClosePath(t, r, unbroken, 1e-4)
}

func TestPathRefusesAnotherRunsCheckpoint(t *testing.T) {
	c, name := newPathCase(objective.Logistic, 60, 4, true), filepath.Join(t.TempDir(), "path.ckpt")
	walked(t, c.on(nil), algo.PathSettings{Points: 3, Folds: 2, Solver: algo.Settings{Checkpoint: name}})
	for cause, spoil := range map[string]func(*pathCase, *algo.PathSettings){
		"the number of points":  func(_ *pathCase, s *algo.PathSettings) { s.Points++ },
		"the list of l1":        func(_ *pathCase, s *algo.PathSettings) { s.Points, s.L1 = 0, []float64{3, 2, 1} },
		"the number of folds":   func(_ *pathCase, s *algo.PathSettings) { s.Folds = 0 },
		"the seed of the folds": func(_ *pathCase, s *algo.PathSettings) { s.Seed++ },
		"the tolerance":         func(_ *pathCase, s *algo.PathSettings) { s.Solver.Tolerance = 1e-3 },
		"the method":            func(_ *pathCase, s *algo.PathSettings) { s.Solver.Method = algo.ProxMudag },
		"the l2 weights":        func(c *pathCase, _ *algo.PathSettings) { c.L2 = 1 },
		"another run":           func(c *pathCase, _ *algo.PathSettings) { c.Offsets = nil },
		"of a single solve":     func(_ *pathCase, s *algo.PathSettings) { s.Solver.Resume = testenv.Testdata(t, "checkpoint-v2.ckpt") },
	} {
		other, s := c, algo.PathSettings{Points: 3, Folds: 2, Solver: algo.Settings{Resume: name}}
		spoil(&other, &s)
		_, err := algo.SolvePath(t.Context(), other.on(nil), s)
		checkMentions(t, err, cause)
	}
	_, err := algo.Solve(t.Context(), c.on(nil), algo.Settings{Resume: name})
	checkMentions(t, err, "is of a path")
}

func TestOnRanksPathResumesFromOneProcess(t *testing.T) {
	onRanks(t, func(t *testing.T, group *cluster.Cluster) {
		c, s := newPathCase(objective.Logistic, 120, 4, true), algo.PathSettings{Points: 12, Folds: 3}
		dir := testenv.SharedDir(t, ranks.Unwrap(group), func(dir string) {
			saving := s
			saving.Solver.Checkpoint = filepath.Join(dir, "path.ckpt")
			breakPath(t, c.on(nil), saving, 2, 10)
		})
		r, first := resumed(t, c.on(group), s, filepath.Join(dir, "path.ckpt"))
		if checkClosePath(t, r, walked(t, c.on(nil), s), 1e-5); first.Fold != 2 || first.Done != 11 {
			t.Errorf("it went on with %+v", first)
		}
	})
}

// The link is cut ever later, until the path ends before that.
func TestPathOutlivesACutLinkInItsCheckpoint(t *testing.T) {
	c, s := newPathCase(objective.Logistic, 60, 3, false), algo.PathSettings{Points: 4, Folds: 2}
	want, name, failures := walked(t, c.on(nil), s), filepath.Join(t.TempDir(), "path.ckpt"), 0
	s.Solver.Checkpoint = name
	walked(t, c.on(nil), s)
	for messages, wasCut := 0, true; wasCut && !t.Failed(); messages += 1 + messages/12 {
		transports := ranks.InMemory(2)
		link := &testenv.Link{Transport: transports[1], Lasts: math.MaxInt}
		transports[1] = link
		testenv.Over(t, transports, func(t *testing.T, g *ranks.Group) {
			p := c.on(clusterOf(g))
			if g.Rank() == 1 {
				link.Lasts = messages
			}
			switch r, err := algo.SolvePath(t.Context(), p, s); {
			case err == nil:
				checkClosePath(t, r, want, 1e-5)
			case !errors.Is(err, testenv.ErrCut) || (r != nil && (r.Status != algo.Failed || !errors.Is(err, algo.ErrNotConverged))):
				t.Errorf("after %d messages: %v with %+v", messages, err, r)
			case r != nil && g.Rank() == 0:
				failures++
			}
		})
		wasCut = link.Lasts < 0
		r, _ := resumed(t, c.on(nil), algo.PathSettings{Points: 4, Folds: 2}, name)
		checkClosePath(t, r, want, 1e-5)
	}
	if failures < 10 {
		t.Errorf("only %d paths were cut on the way", failures)
	}
}

func TestStoredPathResumes(t *testing.T) {
	c, s := pathCase{storedTable(), 1}, algo.PathSettings{Points: 12, Folds: 2, Seed: 1}
	c.l1, c.L2 = 0, 0x1p-4
	r, first := resumed(t, c.on(nil), s, testenv.Testdata(t, "checkpoint-v3.ckpt"))
	if checkClosePath(t, r, walked(t, c.on(nil), s), 1e-3); first.Fold != 2 || first.Done != 11 {
		t.Errorf("it went on with %+v", first)
	}
}
