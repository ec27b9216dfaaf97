package main

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
)

func TestTraceEndsAtTheReport(t *testing.T) {
	path := filepath.Join(t.TempDir(), "steps.csv")
	r := solveJSON(t, 0, dataFile(t, 200), "--trace", path)
	rows, err := csv.NewReader(strings.NewReader(readFile(t, path))).ReadAll()
	if err != nil || len(rows) != r.Steps+1 {
		t.Fatalf("%d rows for %d steps, %v", len(rows), r.Steps, err)
	}
	if header := strings.Join(rows[0], ","); header != "step,gradients,rounds,objective,consensus_error" {
		t.Errorf("the header is %s", header)
	}
	for i, row := range rows[1:] {
		if row[0] != strconv.Itoa(i+1) {
			t.Fatalf("row %d is %v", i+1, row)
		}
	}
	for i, want := range []report.Number{report.Number(r.Steps), report.Number(r.Gradients), report.Number(r.Rounds), r.Objective, r.ConsensusError} {
		if got, err := strconv.ParseFloat(rows[r.Steps][i], 64); err != nil || report.Number(got) != want {
			t.Errorf("the last %s is %v, %v; the report has %v", rows[0][i], got, err, want)
		}
	}
}

func TestFailedRunKeepsTheOldTrace(t *testing.T) {
	path := writeFile(t, "steps.csv", "old")
	mudag(t, "solve", writeFile(t, "bad.svm", "1 1:x"), "--trace", path).wantError(t, 1, "bad.svm:1:")
	if left, _ := os.ReadDir(filepath.Dir(path)); len(left) != 1 || readFile(t, path) != "old" {
		t.Errorf("the folder holds %v, and the trace %q", left, readFile(t, path))
	}
}

func TestTraceSharesRedirectedOutputWithTheReport(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	for _, name := range []string{"-", "/dev/stdout", path} {
		log, err := os.Create(path)
		if err != nil {
			t.Fatal(err)
		}
		code := run(t.Context(), []string{"solve", dataFile(t, 50), "--trace", name}, nil, log, os.Stderr)
		if err := log.Close(); err != nil {
			t.Fatal(err)
		}
		text := readFile(t, path)
		if code != 0 || !strings.HasPrefix(text, "step,gradients,rounds,objective,consensus_error\n1,") || !strings.Contains(text, "converged") {
			t.Errorf("--trace %s gave code %d and:\n%s", name, code, text)
		}
	}
}

func TestLostTraceKeepsTheAnswer(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip(err)
	}
	got := mudag(t, "solve", dataFile(t, 50), "--trace", "/dev/full").wantCode(t, 1)
	wantParts(t, got.stdout, "converged")
	wantParts(t, got.stderr, "cannot write /dev/full")
}
