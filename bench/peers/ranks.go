package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mudag-go/mudag/internal/testenv"
)

// rankTurns is how often each side runs. Its best time and worst memory count.
const rankTurns = 5

// An mpiProgram is the path of this command, built with MPI.
type mpiProgram string

// compareRanks is the section that sets two ranks beside two threads.
func compareRanks(ctx context.Context, s *suite) ([]table, error) {
	const name = "ranks/a9a×10"
	if !s.only.MatchString(name) {
		return nil, nil
	}
	fmt.Fprintln(s.progress, name)
	version, err := exec.CommandContext(ctx, "mpirun", "--version").Output()
	if err != nil {
		return nil, fmt.Errorf("%w; the ranks/ row needs openmpi-bin and libopenmpi-dev", err)
	}
	words := strings.Fields(strings.SplitN(string(version), "\n", 2)[0])
	s.noteVersion("MPI Open MPI " + words[len(words)-1])
	program := mpiProgram(filepath.Join(s.tempDir, "peers-mpi"))
	if out, err := exec.CommandContext(ctx, "go", "-C", "bench/peers", "build", "-tags", "mpi", "-o", string(program)).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("building with MPI: %w\n%s", err, out)
	}
	path, _, err := s.repeatA9a(10)
	if err != nil {
		return nil, err
	}
	speed, err := program.speedTable(ctx, path, filepath.Join(s.graphDir, "gap-0.05.edges"))
	if err != nil {
		return nil, err
	}
	links, err := program.linkTable(ctx)
	return []table{speed, links}, err
}

// run starts two ranks over the transport, or with none a plain process. It
// returns the slowest rank's times and the largest one's memory.
func (m mpiProgram) run(ctx context.Context, transport string, p rankProbe) (worst rankReading, err error) {
	request, err := json.Marshal(p)
	if err != nil {
		return worst, err
	}
	args := []string{string(m), "-rank-probe", string(request)}
	if transport != "" {
		args = slices.Concat([]string{"mpirun"}, testenv.MpirunFlags(transport, 2), args)
	}
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err == nil {
		err = json.Unmarshal(bytes.TrimSpace(out), &worst)
	}
	if err != nil {
		return worst, fmt.Errorf("%s: %w", cmd, err)
	}
	return worst, nil
}

func (m mpiProgram) speedTable(ctx context.Context, path, graph string) (t table, err error) {
	const speedTarget, memoryTarget = 0.8, 0.6
	type side struct {
		name, transport string
		threads         int
		best            rankReading
	}
	sides := []*side{
		{name: "one process, two threads", threads: 2}, {name: "one process, one thread", threads: 1},
		{name: "two ranks, shared memory", transport: testenv.SharedMemory, threads: 1},
		{name: "two ranks, TCP on loopback", transport: testenv.TCP, threads: 1},
	}
	for turn := range rankTurns {
		for _, s := range sides {
			r, err := m.run(ctx, s.transport, rankProbe{Path: path, Graph: graph, Threads: s.threads})
			if err != nil {
				return t, err
			}
			if turn > 0 {
				r.StepSeconds, r.DataBytes = min(r.StepSeconds, s.best.StepSeconds), max(r.DataBytes, s.best.DataBytes)
			}
			if s.best = r; !(math.Abs(r.Objective-sides[0].best.Objective) <= accuracy) {
				return t, fmt.Errorf("%s: h is %v, and in one process %v", s.name, r.Objective, sides[0].best.Objective)
			}
		}
	}
	t = table{
		title: "Ranks",
		note: fmt.Sprintf("A Mudag step on a9a ten times over, with 100 agents, the gap-0.05 graph and the solver's own K without a preconditioner, "+
			"averaged over %d steps; the best of %d runs. Memory is the growth of the largest process's peak from before the load.", rankSteps, rankTurns),
		header: []string{"Side", "Step, µs", "Speed", "Memory, MB", "Share", "Target", "Verdict"},
	}
	for _, s := range sides {
		speed, share := sides[0].best.StepSeconds/s.best.StepSeconds, float64(s.best.DataBytes)/float64(sides[0].best.DataBytes)
		wanted, verdict := "", ""
		if s.transport == testenv.SharedMemory {
			wanted = fmt.Sprintf("%.0f%% of the speed, %.0f%% of the memory", 100*speedTarget, 100*memoryTarget)
			verdict = metOrMissed(speed >= speedTarget) + ", " + metOrMissed(share <= memoryTarget)
		}
		t.add(s.name, microseconds(s.best.StepSeconds), fmt.Sprintf("%.0f%%", 100*speed),
			fmt.Sprintf("%.1f", float64(s.best.DataBytes)/1e6), fmt.Sprintf("%.0f%%", 100*share), wanted, verdict)
	}
	return t, nil
}

func (m mpiProgram) linkTable(ctx context.Context) (table, error) {
	t := table{
		title:  "Links between ranks",
		note:   "Two ranks on one machine exchange a message each way at once, as in a round: 64 bytes for the latency, 1 MiB for the bandwidth.",
		header: []string{"Transport", "Latency, µs", "Bandwidth each way, GB/s"},
	}
	for _, transport := range [][2]string{{"shared memory", testenv.SharedMemory}, {"TCP on loopback", testenv.TCP}} {
		r, err := m.run(ctx, transport[1], rankProbe{})
		if err != nil {
			return t, err
		}
		t.add(transport[0], microseconds(r.Latency), fmt.Sprintf("%.1f", r.Bandwidth/1e9))
	}
	return t, nil
}
