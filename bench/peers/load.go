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
	"time"

	"github.com/mudag-go/mudag/dataset"
)

// A loading is what a fresh process says after it has loaded a file.
type loading struct {
	Seconds       float64
	Rows, Entries int
	Version       string
}

// scikitLoad times the call alone, without Python's start and imports.
const scikitLoad = `
import json, sys, time, sklearn
from sklearn.datasets import load_svmlight_file
start = time.perf_counter()
x, _ = load_svmlight_file(sys.argv[1])
print(json.dumps({"Seconds": time.perf_counter() - start, "Rows": x.shape[0], "Entries": x.nnz,
                  "Version": "scikit-learn " + sklearn.__version__}))
`

// compareLoading is the section that reads a9a, and many copies of it in one file.
func compareLoading(ctx context.Context, s *suite) ([]table, error) {
	const target = 5
	t := table{
		title: "Loading LIBSVM",
		note: "The best first call in a fresh process, against `load_svmlight_file`, on a9a repeated. " +
			"Peak memory is above an idle process's.",
		header: []string{"Row", "File, MB", "Mudag, ms", "scikit-learn, ms", "Speed-up", "Target", "Verdict", "CSR and labels, MB", "Peak, MB"},
	}
	for _, copies := range []int{1, 10, 100} {
		name := fmt.Sprintf("load/a9a×%d", copies)
		if !s.only.MatchString(name) {
			continue
		}
		fmt.Fprintln(s.progress, name)
		path, size, err := s.repeatA9a(copies)
		if err != nil {
			return nil, err
		}
		ours, theirs, peak, err := s.loadInTurns(ctx, path, max(2, 5/copies))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		s.noteVersion(theirs.Version)
		speedup := theirs.Seconds / ours.Seconds
		t.add(name, megabytes(int64(size)), milliseconds(ours.Seconds), fmt.Sprintf("%.0f", 1e3*theirs.Seconds),
			fmt.Sprintf("%.1f×", speedup), fmt.Sprintf("%d×", target), metOrMissed(speedup >= target),
			megabytes(12*int64(ours.Entries)+16*int64(ours.Rows)), megabytes(peak))
	}
	if len(t.rows) == 0 {
		return nil, nil
	}
	return []table{t}, nil
}

func (s *suite) repeatA9a(copies int) (path string, size int, err error) {
	text, err := os.ReadFile(filepath.Join(s.dataDir, "a9a"))
	if err != nil {
		return "", 0, fmt.Errorf("%w; -data names the folder of the public data sets", err)
	}
	path = filepath.Join(s.tempDir, "repeated")
	return path, copies * len(text), os.WriteFile(path, bytes.Repeat(text, copies), 0o600)
}

func (s *suite) loadInTurns(ctx context.Context, path string, turns int) (ours, theirs loading, peakBytes int64, err error) {
	idle, err := probe{}.inChild(ctx)
	if err != nil {
		return ours, theirs, 0, err
	}
	ourBest, theirBest := math.Inf(1), math.Inf(1)
	for range turns {
		found, err := probe{Path: path}.inChild(ctx)
		if err != nil {
			return ours, theirs, 0, err
		}
		out, err := exec.CommandContext(ctx, s.python, "-c", scikitLoad, path).Output()
		if err == nil {
			err = json.Unmarshal(out, &theirs)
		}
		if err != nil {
			return ours, theirs, 0, fmt.Errorf("%w; the load/ rows need python3-sklearn", err)
		}
		if ours = found.Loading; ours.Rows != theirs.Rows || ours.Entries != theirs.Entries {
			return ours, theirs, 0, fmt.Errorf("we read %+v and scikit-learn %+v", ours, theirs)
		}
		ourBest, theirBest = min(ourBest, ours.Seconds), min(theirBest, theirs.Seconds)
		peakBytes = max(peakBytes, found.PeakBytes-idle.PeakBytes)
	}
	ours.Seconds, theirs.Seconds = ourBest, theirBest
	return ours, theirs, peakBytes, nil
}

func timeLoading(path string) (*dataset.Data, loading, error) {
	start := time.Now()
	data, err := dataset.Load(path, dataset.Options{})
	if err != nil {
		return nil, loading{}, err
	}
	return data, loading{Seconds: time.Since(start).Seconds(), Rows: len(data.Y), Entries: data.X.NNZ()}, nil
}
