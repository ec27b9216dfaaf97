package main

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
)

// endless makes a run that only cancelling can stop.
var endless = []string{"solve", "--json", "--tol", "0", "--max-steps", "2000000000", "--trace", "/dev/stderr"}

func TestCancelDuringSolveReportsTheAnswerSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	cancelOnTrace := writerFunc(func(p []byte) (int, error) { cancel(); return len(p), nil })
	var stdout strings.Builder
	code := run(ctx, append(endless, dataFile(t, 50)), nil, &stdout, cancelOnTrace)
	wantContractKeys(t, stdout.String(), algo.Cancelled)
	if r := decode[report.Solve](t, stdout.String()); code != 3 || r.Steps == 0 || len(r.X) != 3 {
		t.Errorf("code %d with %+v", code, r)
	}
}

func TestCancelAbandonsABlockedLoad(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stdin, feed := io.Pipe()
	defer func() { _ = feed.Close() }()
	go func() {
		_, _ = io.WriteString(feed, "1 1:1\n")
		cancel()
	}()
	dir := t.TempDir()
	got := mudagWith(ctx, stdin, "solve", "-", "--json", "--trace", filepath.Join(dir, "steps.csv")).wantCode(t, 3)
	if object := wantContractKeys(t, got.stdout, algo.Cancelled); string(object["objective"]) != "null" {
		t.Errorf("the objective is %s", object["objective"])
	}
	if left, _ := os.ReadDir(dir); len(left) != 0 {
		t.Errorf("%v was left behind", left)
	}
}
