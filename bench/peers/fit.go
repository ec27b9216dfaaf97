package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/kernels"
)

const (
	// fitAccuracy is how far above the optimum a whole fit may end.
	fitAccuracy = 1e-8
	// These end a fit that can be interrupted.
	peerLimit, ourLimit = 2 * time.Second, 20 * time.Second
)

// A penalty is a column of the race of whole fits.
type penalty struct {
	name   string
	l1, l2 float64
}

var penalties = []penalty{{"l2=1e-3", 0, 1e-3}, {"l2=1e-5", 0, 1e-5}, {"l1=1e-3", 1e-3, 0}, {"l1=1e-4", 1e-4, 0}}

// objective is NaN for an x of the wrong length.
func (p penalty) objective(data *dataset.Data, x []float64) float64 {
	return meanLoss(data, x) + p.l1*floats.Norm(x, 1) + p.l2/2*floats.Dot(x, x)
}

// A fitSet is a public file, with a cell for each penalty.
type fitSet struct{ name, file string }

var fitSets = []fitSet{
	{"fit/a9a", "a9a"}, {"fit/w8a", "w8a"}, {"fit/ijcnn1", "ijcnn1.trn.bz2"}, {"fit/mushrooms", "mushrooms"}, {"fit/reuters", "reuters.trn.bz2"},
}

func (f fitSet) cell(p penalty) string { return f.name + "/" + p.name }

var fitPeers = []side{"glum", "glmnet", "LIBLINEAR", "scikit-learn"}

// compareFits is the section that goes from data in memory to an answer.
//
// Every side is a child that holds one data set, with the penalties in the arrays
// l1 and l2. Its variants are named "PENALTY'S INDEX;SOLVER;TOLERANCE", from loose
// to tight in half decades. A run is one fit, and takes +Inf seconds if it fails.
// The answer is that of the child's last run.
func compareFits(ctx context.Context, s *suite) ([]table, error) {
	var cells []*fitCell
	for _, set := range fitSets {
		if !slices.ContainsFunc(penalties, func(p penalty) bool { return s.only.MatchString(set.cell(p)) }) {
			continue
		}
		found, err := s.raceFits(ctx, set)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", set.name, err)
		}
		cells = append(cells, found...)
	}
	if len(cells) == 0 {
		return nil, nil
	}
	return []table{fitPeersTable(cells), fitTable(cells), fitMeansTable(cells)}, nil
}

func (s *suite) raceFits(ctx context.Context, set fitSet) (cells []*fitCell, err error) {
	data, err := publicData(set.file, everyRow)(s)
	if err != nil {
		return nil, err
	}
	commands, err := s.fitCommands(ctx, set, data)
	if err != nil {
		return nil, err
	}
	children, err := startChildren(commands)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, closeChildren(children)) }()
	var contenders []*contender
	for _, c := range children {
		contenders = append(contenders, c.contenders...)
		if c.version != string(mudag) {
			s.noteVersion(c.version)
		}
	}
	rows, cols := data.X.Dims()
	for i, p := range penalties {
		if !s.only.MatchString(set.cell(p)) {
			continue
		}
		fmt.Fprintln(s.progress, set.cell(p))
		cell := &fitCell{
			name: set.cell(p), tall: rows > cols, ladders: laddersOf(contenders, i),
			objective: func(x []float64) float64 { return p.objective(data, x) },
		}
		if err := cell.race(s.budget); err != nil {
			return nil, fmt.Errorf("%s: %w", p.name, err)
		}
		cells = append(cells, cell)
	}
	return cells, nil
}

func (s *suite) fitCommands(ctx context.Context, set fitSet, data *dataset.Data) ([]*exec.Cmd, error) {
	_, cols := data.X.Dims()
	j := newJob(fitKind, workload.Agents, cols)
	j.addCSR("a", data.X)
	j.floats["labels"], j.numbers["limit"] = data.Y, peerLimit.Seconds()
	for _, p := range penalties {
		j.floats["l1"], j.floats["l2"] = append(j.floats["l1"], p.l1), append(j.floats["l2"], p.l2)
	}
	args, exportErr := j.export(s.tempDir)
	liblinear, buildErr := s.build(ctx, liblinearProgram, false)
	self, selfErr := os.Executable()
	script := filepath.Join(s.tempDir, "fit.R")
	if err := errors.Join(exportErr, buildErr, selfErr, os.WriteFile(script, fitRSource, 0o600)); err != nil {
		return nil, err
	}
	var commands []*exec.Cmd
	add := func(env []string, words ...string) {
		cmd := exec.CommandContext(ctx, words[0], words[1:]...)
		cmd.Env = env
		commands = append(commands, cmd)
	}
	tiers := []string{kernels.Tier()}
	if kernels.Tier() == "avx512" {
		tiers = append(tiers, "avx2")
	}
	for _, tier := range tiers {
		add(append(os.Environ(), "GOMAXPROCS=1", "MUDAG_TIER="+tier), self, "-serve", set.name, "-data", s.dataDir)
	}
	for _, peer := range [][]string{{liblinear}, {s.fitPython, "-I", "-c", fitPythonSource}, {"Rscript", "--vanilla", script}} {
		add(append(peerEnvironment(""), "MKL_NUM_THREADS=1"), append(peer, args...)...)
	}
	return commands, nil
}

// serveFits is Mudag's child. Each method has the race's tolerance, and a tight one.
func (s *suite) serveFits(set fitSet) error {
	data, err := publicData(set.file, everyRow)(s)
	if err != nil {
		return err
	}
	var contenders []*contender
	for i, p := range penalties {
		for _, m := range []struct {
			name   string
			method algo.Method
		}{{"default", ""}, {"newton", algo.Newton}} {
			for _, tolerance := range []float64{fitAccuracy, fitAccuracy / 1000} {
				contenders = append(contenders, &contender{
					side: mudag, variant: fmt.Sprintf("%d;%s, %s;%.0e", i, m.name, kernels.Tier(), tolerance),
					runner: &fitRunner{data: data, penalty: p, method: m.method, tolerance: tolerance},
				})
			}
		}
	}
	return serve(os.Stdin, os.Stdout, contenders)
}

// fitCounts is how many numbers follow x in Mudag's answer: steps, exact sums and rounds.
const fitCounts = 3

type fitRunner struct {
	data      *dataset.Data
	penalty   penalty
	method    algo.Method
	tolerance float64
	last      []float64
}

func (*fitRunner) reset() error { return nil }

func (f *fitRunner) run(int) (float64, error) {
	ctx, cancel := context.WithTimeout(context.Background(), ourLimit)
	defer cancel()
	runtime.GC()
	start := time.Now()
	r, err := workload.Fit(ctx, f.data, f.method, f.penalty.l1, f.penalty.l2, f.tolerance)
	seconds := time.Since(start).Seconds()
	if err != nil {
		fmt.Fprintf(os.Stderr, "  method %q, tolerance %g: %v\n", f.method, f.tolerance, err)
		return math.Inf(1), nil
	}
	f.last = append(slices.Clone(r.X), float64(r.Steps),
		float64(r.Cost.Averages+r.SetupCost.Averages+r.StoppingCost.Averages),
		float64(r.Cost.Rounds+r.SetupCost.Rounds+r.StoppingCost.Rounds))
	return seconds, nil
}

func (f *fitRunner) answer() ([]float64, error) { return f.last, nil }
