package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/kernels"
)

// compareFits is the section that goes from data in memory to an answer.
//
// Every side is a child that holds one data set, with the penalties in the arrays
// l1 and l2. Its variants are named "PENALTY'S INDEX;SOLVER;TOLERANCE", from loose
// to tight in half decades. A run is one fit, and takes +Inf seconds if it fails.
// The answer is that of the child's last run, laid out as meanLoss says. If the array
// grid has l1 weights, a run is a path, and the answer has each of its points in turn.
func compareFits(ctx context.Context, s *suite) (tables []table, _ error) {
	for _, r := range fitRaces {
		var cells []*fitCell
		for _, set := range r.sets {
			if !slices.ContainsFunc(set.penalties, func(p penalty) bool { return s.only.MatchString(set.cell(p)) }) {
				continue
			}
			found, err := s.raceFits(ctx, r, set)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", set.name, err)
			}
			cells = append(cells, found...)
		}
		if len(cells) > 0 {
			tables = append(tables, r.peersTable(cells), r.table(cells), r.meansTable(cells))
		}
	}
	return tables, nil
}

func (s *suite) raceFits(ctx context.Context, r fitRace, set fitSet) (cells []*fitCell, err error) {
	data, err := set.source(s)
	if err != nil {
		return nil, err
	}
	grid := r.grid(data)
	commands, err := s.fitCommands(ctx, r, set, data, grid)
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
	for i, p := range set.penalties {
		if !s.only.MatchString(set.cell(p)) {
			continue
		}
		fmt.Fprintln(s.progress, set.cell(p))
		cell := &fitCell{
			name: set.cell(p), tall: rows > cols, ladders: laddersOf(contenders, i),
			peers: r.peers, accuracy: p.accuracy, optima: slices.Repeat([]float64{math.Inf(1)}, max(1, len(grid))),
			objectives: func(x []float64) []float64 { return objectives(data, r.model(p), grid, x) },
		}
		if err := cell.race(s.budget); err != nil {
			return nil, fmt.Errorf("%s: %w", p.name, err)
		}
		cells = append(cells, cell)
	}
	return cells, nil
}

// objectives scores a fit, or each point of a path.
func objectives(data *dataset.Data, model workload.Model, grid, x []float64) (scores []float64) {
	if grid == nil {
		grid = []float64{model.L1}
	}
	size := len(x) / len(grid)
	for i, l1 := range grid {
		model.L1 = l1
		scores = append(scores, penalisedLoss(data, model, x[i*size:][:size]))
	}
	return scores
}

func (s *suite) fitCommands(ctx context.Context, r fitRace, set fitSet, data *dataset.Data, grid []float64) ([]*exec.Cmd, error) {
	_, cols := data.X.Dims()
	j := newJob(fitKind, workload.Agents, cols)
	j.addCSR("a", data.X)
	j.floats["labels"], j.floats["grid"], j.numbers["limit"] = data.Y, grid, set.limit.Seconds()
	for _, p := range set.penalties {
		j.floats["l1"], j.floats["l2"] = append(j.floats["l1"], p.l1), append(j.floats["l2"], p.l2)
	}
	args, exportErr := j.export(s.tempDir)
	args = append(args, "loss="+string(r.loss), fmt.Sprint("intercept=", r.intercept))
	peers, peersErr := s.fitPeers(ctx, r)
	self, selfErr := os.Executable()
	if err := errors.Join(exportErr, peersErr, selfErr); err != nil {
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
	for _, peer := range peers {
		add(append(peerEnvironment(""), "MKL_NUM_THREADS=1"), append(peer, args...)...)
	}
	return commands, nil
}

// fitPeers returns the command of each child that the race's peers live in.
func (s *suite) fitPeers(ctx context.Context, r fitRace) (commands [][]string, err error) {
	if slices.Contains(r.peers, liblinearSide) {
		program, err := s.build(ctx, liblinearProgram, false)
		if err != nil {
			return nil, err
		}
		commands = append(commands, []string{program})
	}
	if slices.Contains(r.peers, glum) || slices.Contains(r.peers, scikitLearn) {
		commands = append(commands, []string{s.fitPython, "-I", "-c", fitPythonSource})
	}
	if slices.Contains(r.peers, glmnet) {
		script := filepath.Join(s.tempDir, "fit.R")
		commands, err = append(commands, []string{"Rscript", "--vanilla", script}), os.WriteFile(script, fitRSource, 0o600)
	}
	return commands, err
}
