package main

import (
	"context"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/internal/testenv"
)

func TestPaperWritesAFigureWithItsCurves(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	data, dir := filepath.Dir(testenv.PublicData(t, "a9a")), filepath.Join(t.TempDir(), "new")
	got := mudag(t, "paper", "--data", data, "--out", dir, "--figures", "2,2", "--plot-format", "svg", "--max-steps", "2").wantCode(t, 0)
	wantFilesIn(t, dir, "figure2.csv", "figure2.svg")
	const last = "a9a, gap 0.05, σ = −0.1 but 10 at one agent"
	wantParts(t, got.stdout, "Figure 2, row 4 of 4: "+last)
	wantParts(t, readFile(t, filepath.Join(dir, "figure2.svg")), last, "mudag fastmix (out of steps)")
	curves := map[[2]string]bool{}
	for _, row := range readCurves(t, filepath.Join(dir, "figure2.csv"))[1:] {
		curves[[2]string{row[0], row[1]}] = true
	}
	if n := strings.Count(got.stdout, "out of steps"); len(curves) != 4*8 || n != 4*8 || !curves[[2]string{last, "apm-c"}] {
		t.Errorf("%d rows were printed, and the curves are %v", n, curves)
	}
}

func TestCancelledPaperLeavesNoFile(t *testing.T) {
	data, dir := filepath.Dir(testenv.PublicData(t, "a9a")), t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var stderr strings.Builder
	cancelOnHeading := writerFunc(func(p []byte) (int, error) { cancel(); return len(p), nil })
	if code := run(ctx, []string{"paper", "--data", data, "--out", dir}, nil, cancelOnHeading, &stderr); code != 3 {
		t.Errorf("exit code %d", code)
	}
	wantParts(t, stderr.String(), "cancelled")
	wantFilesIn(t, dir)
}

func TestPaperRefuses(t *testing.T) {
	dir := t.TempDir()
	mudag(t, "paper", "--data", dir, "--out", filepath.Join(dir, "out")).wantError(t, 1, "a9a", "make data")
	mudag(t, "paper", "--figures", "4").wantError(t, 2, "--figures")
	mudag(t, "paper", "--max-steps", "0").wantError(t, 2, "--max-steps")
	mudag(t, "paper", "--plot-format", "jpg").wantError(t, 2, "--plot-format")
	wantFilesIn(t, dir)
}
