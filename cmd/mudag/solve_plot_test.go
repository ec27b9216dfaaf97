package main

import (
	"context"
	"path/filepath"
	"strings"
	"testing"
)

func TestSolvePlotsInEachFormat(t *testing.T) {
	data := writeFile(t, "a&b $x$.svm", noisyRows(60))
	want := solveJSON(t, 0, data)
	for name, part := range map[string]string{"p.png": "\x89PNG", "p.pdf": "%PDF-", "p.svg": ">a&amp;b $x$.svm, 6 agents"} {
		path := filepath.Join(t.TempDir(), name)
		if got := solveJSON(t, 0, data, "--plot", path); got.Steps != want.Steps || got.Objective != want.Objective {
			t.Errorf("the plot changed the run to %+v", got)
		}
		if !strings.Contains(readFile(t, path), part) {
			t.Errorf("no %q in %s", part, name)
		}
	}
}

func TestSolvePlotsAFailedRunAsSuch(t *testing.T) {
	data, path := dataFile(t, 60), filepath.Join(t.TempDir(), "p.svg")
	mudag(t, "solve", data, "--max-steps", "2", "--plot", path).wantCode(t, 3)
	wantParts(t, readFile(t, path), "mudag (out of steps)")
	mudag(t, "solve", data, "--loss", "squared", "--method", "extra", "--step", "100", "--plot", path).wantCode(t, 3)
	wantParts(t, readFile(t, path), "extra (diverged)")
}

func TestSolveDrawsNothingWithoutAnOptimumOrWhenCancelled(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "p.png")
	got := mudag(t, "solve", writeFile(t, "apart.svm", "1 1:1\n-1 1:-1\n"), "--l2", "0", "--plot", path).wantCode(t, 3)
	wantParts(t, got.stderr, "was not drawn", "separable")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	cancelOnTrace := writerFunc(func(p []byte) (int, error) { cancel(); return len(p), nil })
	if code := run(ctx, append(endless, dataFile(t, 50), "--plot", path), nil, new(strings.Builder), cancelOnTrace); code != 3 {
		t.Errorf("exit code %d", code)
	}
	wantFilesIn(t, dir)
}
