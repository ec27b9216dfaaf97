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
const rankTurns = 7

// An mpiProgram is the path of this command, built with MPI.
type mpiProgram string

// A rankRow is some work on a public file, and the share of two threads' speed and
// memory that two ranks should have. A share of 0 is no target.
type rankRow struct {
	name          string
	file          func(*suite) (string, error)
	steps         int
	speed, memory float64
}

var rankRows = []rankRow{
	{"ranks/a9a×10/step", func(s *suite) (string, error) { path, _, err := s.repeatA9a(10); return path, err }, 300, 0.8, 0.6},
	{"ranks/reuters/step", reutersText, 40, 0.7, 0},
	{"ranks/reuters/fit", reutersText, wholeFit, 0.7, 0},
}

func reutersText(s *suite) (string, error) {
	return decompressed(filepath.Join(s.dataDir, "reuters.trn.bz2"), s.tempDir)
}

// compareRanks is the section that sets two ranks beside two threads.
func compareRanks(ctx context.Context, s *suite) ([]table, error) {
	rows := slices.DeleteFunc(slices.Clone(rankRows), func(r rankRow) bool { return !s.only.MatchString(r.name) })
	if len(rows) == 0 {
		return nil, nil
	}
	version, err := exec.CommandContext(ctx, "mpirun", "--version").Output()
	if err != nil {
		return nil, fmt.Errorf("%w; the ranks/ rows need openmpi-bin and libopenmpi-dev", err)
	}
	words := strings.Fields(strings.SplitN(string(version), "\n", 2)[0])
	s.noteVersion("MPI Open MPI " + words[len(words)-1])
	program := mpiProgram(filepath.Join(s.tempDir, "peers-mpi"))
	if out, err := exec.CommandContext(ctx, "go", "-C", "bench/peers", "build", "-tags", "mpi", "-o", string(program)).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("building with MPI: %w\n%s", err, out)
	}
	speed := table{
		title: "Ranks",
		note: fmt.Sprintf("100 agents on the gap-0.05 graph; the best of %d runs. A step is Mudag's mean one, with the solver's own K and no preconditioner. "+
			"A fit is the default method's set-up and solve. Memory is the growth of the largest process's peak from before the load.", rankTurns),
		header: []string{"Row", "Side", "µs", "Speed", "Memory, MB", "Share", "K", "Target", "Verdict"},
	}
	for _, r := range rows {
		fmt.Fprintln(s.progress, r.name)
		path, err := r.file(s)
		if err == nil {
			err = program.addRow(ctx, &speed, r, rankProbe{Path: path, Graph: filepath.Join(s.graphDir, "gap-0.05.edges"), Steps: r.steps})
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", r.name, err)
		}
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

func (m mpiProgram) addRow(ctx context.Context, t *table, row rankRow, p rankProbe) error {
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
			p.Threads = s.threads
			r, err := m.run(ctx, s.transport, p)
			if err != nil {
				return err
			}
			if turn > 0 {
				r.Seconds, r.DataBytes = min(r.Seconds, s.best.Seconds), max(r.DataBytes, s.best.DataBytes)
			}
			if s.best = r; !(math.Abs(r.Objective-sides[0].best.Objective) <= accuracy) {
				return fmt.Errorf("%s: h is %v, and in one process %v", s.name, r.Objective, sides[0].best.Objective)
			}
		}
	}
	for _, s := range sides {
		speed, share := sides[0].best.Seconds/s.best.Seconds, float64(s.best.DataBytes)/float64(sides[0].best.DataBytes)
		wanted, verdict := "", ""
		if s.transport == testenv.SharedMemory {
			wanted, verdict = fmt.Sprintf("%.0f%% of the speed", 100*row.speed), metOrMissed(speed >= row.speed)
			if row.memory > 0 {
				wanted += fmt.Sprintf(", %.0f%% of the memory", 100*row.memory)
				verdict += ", " + metOrMissed(share <= row.memory)
			}
		}
		t.add(row.name, s.name, microseconds(s.best.Seconds), fmt.Sprintf("%.0f%%", 100*speed),
			megabytes(s.best.DataBytes), fmt.Sprintf("%.0f%%", 100*share), fmt.Sprint(s.best.RoundsPerMix), wanted, verdict)
	}
	return nil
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
