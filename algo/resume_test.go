package algo_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/testenv"
)

// ended is Solve for a run that need not converge.
func ended(t *testing.T, p algo.Problem, s algo.Settings) *algo.Result {
	t.Helper()
	r, err := algo.Solve(t.Context(), p, s)
	if r == nil || (err != nil && !errors.Is(err, algo.ErrNotConverged)) {
		t.Fatal(err)
	}
	return r
}

// checkResumes breaks a run at each of the steps, and at its end.
func checkResumes(t *testing.T, p algo.Problem, s algo.Settings, unbroken *algo.Result, breaks ...int) {
	t.Helper()
	s.Checkpoint = filepath.Join(t.TempDir(), "run.ckpt")
	for _, step := range slices.Sorted(slices.Values(breaks)) {
		piece := s
		piece.MaxSteps = step
		ended(t, p, piece)
		s.Resume = s.Checkpoint
	}
	checkSameRun(t, ended(t, p, s), unbroken)
	checkSameRun(t, ended(t, p, s), unbroken)
}

func TestResumeChangesNoBitOfAnyMethod(t *testing.T) {
	for _, method := range algo.Methods() {
		t.Run(string(method), func(t *testing.T) {
			p := noisyTable(4, 120, 9, objective.LinearOptions{Agents: 7, L2: 0.02}).problem("ring")
			s := algo.Settings{Method: method, Tolerance: algo.NoTolerance, MaxSteps: 40}
			checkResumes(t, p, s, ended(t, p, s), 1, 4, 5, 23)
		})
	}
}

// The mixes bring the guard, rebuilt preconditioners and Hessian bounds into play.
func TestResumeChangesNoBitOfAnyMix(t *testing.T) {
	eachMix(t, 100, func(t *testing.T, tb table, p algo.Problem) {
		rng := rand.New(rand.NewPCG(math.Float64bits(mat.Sum(tb.a)), 13))
		s := algo.Settings{MaxSteps: 600, StepSize: pick(rng, 0, 0, 0, 1.0), Precondition: pick(rng, "", "", algo.NoPreconditioner)}
		unbroken := ended(t, p, s)
		t.Log(unbroken.Steps, unbroken.Status, unbroken.Events)
		checkResumes(t, p, s, unbroken, 1+rng.IntN(unbroken.Steps), 1+rng.IntN(unbroken.Steps))
	})
}

func TestCheckpointsAreWrittenOnTheWayAndOnCancel(t *testing.T) {
	p := regression(1e-3).problem("ring")
	s := algo.Settings{Tolerance: algo.NoTolerance, MaxSteps: 60}
	unbroken, dir := ended(t, p, s), t.TempDir()

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	broken := s
	broken.Checkpoint, broken.CheckpointEvery = filepath.Join(dir, "last"), time.Nanosecond
	broken.Progress = func(at algo.Progress) {
		if at.Steps == 12 && os.Rename(broken.Checkpoint, filepath.Join(dir, "early")) != nil {
			t.Error("there is no checkpoint yet")
		}
		if at.Steps == 33 {
			cancel()
		}
	}
	if r, err := algo.Solve(ctx, p, broken); r.Status != algo.Cancelled || !errors.Is(err, context.Canceled) {
		t.Fatal(r.Status, err)
	}
	for name, steps := range map[string]int{"early": 11, "last": 33} {
		s.Resume = filepath.Join(dir, name)
		if got := newSolver(t, p, s).Progress().Steps; got != steps {
			t.Errorf("%s is from step %d, want %d", name, got, steps)
		}
		checkSameRun(t, ended(t, p, s), unbroken)
	}
}

func TestResumeGoesOnToAFinerTolerance(t *testing.T) {
	tb, path := regression(1e-3), filepath.Join(t.TempDir(), "run.ckpt")
	coarse := solved(t, tb.problem("ring"), algo.Settings{Tolerance: 1e-2, Checkpoint: path})
	fine := solved(t, tb.problem("ring"), algo.Settings{Tolerance: 1e-12, Resume: path})
	if tb.checkOptimal(t, fine, 1e-12); fine.Steps <= coarse.Steps {
		t.Errorf("%d steps after %d", fine.Steps, coarse.Steps)
	}
}

func TestRunOutlivesAFailedCheckpoint(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "disk")
	s := algo.Settings{Checkpoint: filepath.Join(dir, "run.ckpt"), CheckpointEvery: time.Nanosecond}
	p := ordinary().problem("ring")
	if r, err := algo.Solve(t.Context(), p, s); r != nil || !errors.Is(err, os.ErrNotExist) {
		t.Fatalf("a bad path gave %v", err)
	}
	if err := os.Mkdir(dir, 0o700); err != nil {
		t.Fatal(err)
	}
	s.Progress = func(algo.Progress) { _ = os.RemoveAll(dir) }
	r, err := algo.Solve(t.Context(), p, s)
	checkMentions(t, err, "cannot write")
	if r.Status != algo.Converged || len(r.Events) != 1 || !strings.Contains(r.Events[0], "a checkpoint failed") {
		t.Errorf("%s with %v", r.Status, r.Events)
	}
}

func TestResumeRefusesAnotherRun(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.ckpt")
	ended(t, regression(1e-3).problem("barbell"), algo.Settings{MaxSteps: 7, Checkpoint: path})
	type run struct {
		table
		graph   string
		weights gossip.Weights
		algo.Settings
	}
	for cause, change := range map[string]func(*run){
		"the data":             func(r *run) { r.a.Set(100, 2, math.Nextafter(r.a.At(100, 2), 9)) },
		"240 rows":             func(r *run) { r.labels[239]++ },
		"its split":            func(r *run) { r.AgentRows = []int{29, 31, 30, 30, 30, 30, 30, 30} },
		"the l2 weights":       func(r *run) { r.L2 = 2e-3 },
		"the regulariser":      func(r *run) { r.l1 = 1e-3 },
		"the intercept":        func(r *run) { r.Intercept = true },
		"the number of agents": func(r *run) { r.Agents = 10 },
		"the graph:":           func(r *run) { r.graph = "ring" },
		"the graph's weights":  func(r *run) { r.weights = gossip.Metropolis },
		"the method":           func(r *run) { r.Method = algo.NIDS },
		"the mixer":            func(r *run) { r.Mixer = gossip.Plain },
		"the preconditioner":   func(r *run) { r.Precondition = algo.Diagonal },
		"the rounds":           func(r *run) { r.RoundsPerMix = 3 },
		"the step size":        func(r *run) { r.StepSize = 0.1 },
	} {
		r := run{table: regression(1e-3), graph: "barbell", Settings: algo.Settings{Resume: path}}
		change(&r)
		p := r.problem(r.graph)
		p.Network = must(gossip.NewNetwork(must(gossip.Generate(r.graph, r.Agents, 1)), r.weights))
		_, err := algo.NewSolver(p, r.Settings)
		checkMentions(t, err, cause)
		checkMentions(t, err, path)
	}
}

func TestResumeTellsOwnLossesApart(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.ckpt")
	p := algo.Problem{Smooth: ownLoss{regression(1e-2), huber}, Network: network("ring", 8)}
	checkResumes(t, p, algo.Settings{}, ended(t, p, algo.Settings{Checkpoint: path}), 9)
	p.Smooth = ownLoss{regression(1e-2), squared}
	_, err := algo.NewSolver(p, algo.Settings{Resume: path})
	checkMentions(t, err, "another objective")
}

func TestResumeRefusesDamage(t *testing.T) {
	p, path := regression(1e-3).problem("ring"), filepath.Join(t.TempDir(), "run.ckpt")
	ended(t, p, algo.Settings{MaxSteps: 7, Checkpoint: path})
	whole := must(os.ReadFile(path))
	refuses := func(content []byte, cause string) {
		t.Helper()
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := algo.NewSolver(p, algo.Settings{Resume: path})
		checkMentions(t, err, cause)
	}
	for at := len(whole) - 1; at > 20; at -= 37 {
		refuses(whole[:at], "damaged")
		flipped := slices.Clone(whole)
		flipped[at] ^= 1
		refuses(flipped, "damaged")
	}
	refuses(append(slices.Clone(whole), 0), "damaged")
	refuses(nil, "not a checkpoint")
	refuses([]byte("mudag-checkpoint 4\n"), `version "4"`)
}

// storedTable has small integers, which are the same on every platform.
func storedTable() table {
	const rows, cols = 24, 3
	tb := table{a: mat.NewDense(rows, cols, nil), labels: make([]float64, rows), l1: 0x1p-10}
	tb.LinearOptions = objective.LinearOptions{Agents: 4, L2: 0x1p-16, Intercept: true}
	for i := range rows {
		tb.a.SetRow(i, []float64{float64(i*7%11 - 5), float64(i * i % 13 * 100), float64(i % 2)})
		tb.labels[i] = math.Copysign(1, tb.a.At(i, 0)+tb.a.At(i, 1)/300-2.1)
	}
	return tb
}

// Every released version of the format must keep its sample here.
func TestStoredCheckpointsResume(t *testing.T) {
	// Version 2's was taken within a stretch of gossip steps.
	for version, want := range map[int]struct{ steps, exactSteps, gradients, events int }{1: {62, 0, 62, 1}, 2: {8, 7, 20, 0}} {
		tb := storedTable()
		s := algo.Settings{Resume: testenv.Testdata(t, fmt.Sprintf("checkpoint-v%d.ckpt", version))}
		at := newSolver(t, tb.problem("ring"), s).Result()
		if at.Steps != want.steps || at.ExactSteps != want.exactSteps || at.Cost.Gradients != want.gradients || len(at.Events) != want.events ||
			at.Objective > 0.05 {
			t.Errorf("version %d opens as %+v", version, at)
		}
		tb.checkOptimal(t, solved(t, tb.problem("ring"), s), algo.DefaultTolerance)
	}
}

// A site's has no states, and one of bad links has more. Both were taken after 60 steps.
func TestStoredCheckpointsOfSitesAndBadLinksResume(t *testing.T) {
	for name, links := range map[string]*algo.Links{"site": nil, "links": {Failure: 0.25, Bits: 8, Seed: 1}} {
		tb := storedTable()
		p, s := tb.problem("star"), algo.Settings{Precondition: algo.Diagonal, Resume: testenv.Testdata(t, "checkpoint-v1-"+name+".ckpt")}
		p.Links = links
		if at := newSolver(t, p, s).Result(); at.Steps != 60 || at.Objective > 0.1 {
			t.Errorf("that of %s opens as %+v", name, at)
		}
		tb.checkOptimal(t, solved(t, p, s), algo.DefaultTolerance)
	}
}
