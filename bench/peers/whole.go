package main

import (
	"compress/bzip2"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/dataset"
)

const (
	// accuracy is how far above the optimum either side's objective may be.
	accuracy = 1e-10
	// minWholeRuns keeps one noisy second from deciding a median.
	minWholeRuns = 41
)

// A wholeRow is a public file, and how many times as fast as LIBLINEAR Mudag should be
// on it with each set of flags. Without a target it is just won or lost.
type wholeRow struct {
	name, file string
	targets    map[string]float64
}

const defaultFlags, oneThread, newtonFlags = "", "--threads 1", "--method newton"

var wholeRows = []wholeRow{
	{"whole/a9a", "a9a", map[string]float64{defaultFlags: 4}},
	{"whole/w8a", "w8a", map[string]float64{defaultFlags: 3}},
	{"whole/ijcnn1", "ijcnn1.trn.bz2", nil},
	{"whole/reuters", "reuters.trn.bz2", map[string]float64{newtonFlags: 2}},
}

// An entrant is a command line whose answer has been checked, and its times.
type entrant struct {
	label, flags string
	command      func() *exec.Cmd
	// excess is its answer's objective less the optimum.
	excess  float64
	seconds []float64
}

func (e *entrant) best() float64 { return slices.Min(e.seconds) }

func (e *entrant) median() float64 { return median(e.seconds) }

func median(values []float64) float64 {
	sorted, n := slices.Sorted(slices.Values(values)), len(values)
	return (sorted[(n-1)/2] + sorted[n/2]) / 2
}

// compareWhole is the section that goes from file to answer, as whole processes.
func compareWhole(ctx context.Context, s *suite) ([]table, error) {
	rows := slices.DeleteFunc(slices.Clone(wholeRows), func(r wholeRow) bool { return !s.only.MatchString(r.name) })
	if len(rows) == 0 {
		return nil, nil
	}
	if _, err := exec.LookPath(liblinearTrain); err != nil {
		return nil, fmt.Errorf("%w; the whole/ rows need liblinear-tools", err)
	}
	s.noteVersion(liblinearVersion(ctx))
	command, err := buildCommand(ctx, s.tempDir)
	if err != nil {
		return nil, err
	}
	t := table{
		title: "File to answer",
		note: fmt.Sprintf("Whole processes in turns, on the same uncompressed file: `mudag solve FILE --l2 %g --tol %g` with %d agents, "+
			"and `liblinear-train -s 0 -c 1/(σN) -q` with the loosest -e that is as accurate. "+
			"Mudag's report and LIBLINEAR's model go to the null device. The verdict is on the medians.", workload.Ridge, accuracy, workload.Agents),
		header: []string{"Row", "Side", "h − h*", "Runs", "Best, ms", "Median, ms", "Speed-up, best", "Speed-up, median", "Target", "Verdict"},
	}
	for _, r := range rows {
		fmt.Fprintln(s.progress, r.name)
		entrants, err := s.enterAll(ctx, command, r.file)
		if err == nil {
			err = timeInTurns(entrants, s.budget)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", r.name, err)
		}
		r.addTo(&t, entrants[0], entrants[1:])
	}
	return []table{t}, nil
}

// enterAll returns LIBLINEAR first, and then Mudag with each set of flags.
func (s *suite) enterAll(ctx context.Context, command mudagCommand, file string) ([]*entrant, error) {
	path, judge, err := s.judged(ctx, command, file)
	if err != nil {
		return nil, err
	}
	peer, err := enterLIBLINEAR(ctx, path, filepath.Join(s.tempDir, "model"), judge)
	if err != nil {
		return nil, err
	}
	ours, err := command.enterEach(ctx, path, judge, defaultFlags, oneThread, newtonFlags)
	return append([]*entrant{peer}, ours...), err
}

// judged returns the path of a public file's text, and a referee for it.
func (s *suite) judged(ctx context.Context, command mudagCommand, file string) (path string, judge referee, err error) {
	if path, err = decompressed(filepath.Join(s.dataDir, file), s.tempDir); err != nil {
		return "", judge, fmt.Errorf("%w; -data names the folder of the public data sets", err)
	}
	data, err := dataset.Load(path, dataset.Options{})
	if err != nil {
		return "", judge, err
	}
	judge, err = command.newReferee(ctx, path, data)
	return path, judge, err
}

// decompressed copies a .bz2 file's content into dir, since LIBLINEAR cannot read one.
func decompressed(path, dir string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	name, isCompressed := strings.CutSuffix(filepath.Base(path), ".bz2")
	if !isCompressed {
		return path, nil
	}
	text, err := io.ReadAll(bzip2.NewReader(file))
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	plain := filepath.Join(dir, name)
	return plain, os.WriteFile(plain, text, 0o600)
}

// timeInTurns lets each entrant go first in turn.
func timeInTurns(entrants []*entrant, budget time.Duration) error {
	for turn, start := 0, time.Now(); turn < minWholeRuns || time.Since(start) < budget; turn++ {
		for i := range entrants {
			e := entrants[(turn+i)%len(entrants)]
			cmd, began := e.command(), time.Now()
			if err := cmd.Run(); err != nil {
				return fmt.Errorf("%s: %w", cmd, err)
			}
			e.seconds = append(e.seconds, time.Since(began).Seconds())
		}
	}
	return nil
}

func (r wholeRow) addTo(t *table, peer *entrant, ours []*entrant) {
	cells := func(name string, e *entrant) []string {
		return []string{
			name, e.label, fmt.Sprintf("%.1e", e.excess), fmt.Sprint(len(e.seconds)),
			milliseconds(e.best()), milliseconds(e.median()),
		}
	}
	t.add(append(cells(r.name, peer), "", "", "", "")...)
	for _, e := range ours {
		speedup := peer.median() / e.median()
		wanted, verdict := judgeSpeedup(speedup, r.targets[e.flags])
		t.add(append(cells("", e), fmt.Sprintf("%.2f×", peer.best()/e.best()), fmt.Sprintf("%.2f×", speedup), wanted, verdict)...)
	}
}

func judgeSpeedup(speedup, target float64) (wanted, verdict string) {
	switch {
	case target > 0:
		return fmt.Sprintf("%g×", target), metOrMissed(speedup >= target)
	case speedup > 1:
		return "none", "won"
	}
	return "none", "lost"
}
