package main

import (
	"bytes"
	"encoding/json"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/bench/internal/workload"
)

func TestProbeSolvesItsFile(t *testing.T) {
	data, err := workload.Shape{Rows: 2000, Cols: 40, Density: 0.3, Binary: true}.Generate()
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "rows")
	if err := workload.WriteLIBSVM(path, data); err != nil {
		t.Fatal(err)
	}
	request, err := json.Marshal(probe{Path: path, Agents: 20, Fixed: true})
	if err != nil {
		t.Fatal(err)
	}
	var reply bytes.Buffer
	if err := answerProbe(&reply, string(request)); err != nil {
		t.Fatal(err)
	}
	var r reading
	if err := json.Unmarshal(reply.Bytes(), &r); err != nil {
		t.Fatal(err)
	}
	if r.Steps != probeSteps || r.Precondition != algo.NoPreconditioner || r.Gap <= 0 || r.Gap >= 1 {
		t.Errorf("got %+v", r)
	}
	if runtime.GOOS == "linux" && r.PeakBytes < 12*int64(data.X.NNZ()) {
		t.Errorf("a peak of %d bytes cannot hold the data", r.PeakBytes)
	}
}

func TestScalingTables(t *testing.T) {
	shape := workload.Shape{Rows: 50_000, Cols: 100}
	outcomes := []scalingOutcome{
		{scalingCase{"f", "base", shape, 100}, 1e6, reading{PeakBytes: 48e6, StepSeconds: 1e-3}, reading{PeakBytes: 49e6}},
		{scalingCase{"f", "more", shape, 1000}, 1e6, reading{StepSeconds: 9e-3}, reading{}},
		{scalingCase{"g", "more", shape, 100}, 1e6, reading{StepSeconds: 5e-3}, reading{}},
	}
	var report strings.Builder
	for _, part := range []table{stepTimeTable(outcomes), memoryTable(outcomes, 10e6)} {
		part.writeMarkdown(&report)
	}
	for _, want := range []string{"| 9000 | 9.0× |", "| 5000 | - |", "| scaling/f/base | 38.0 | 38.0 | met | 39.0 | missed |", "| scaling/f/more | 45.2 |"} {
		if !strings.Contains(report.String(), want) {
			t.Errorf("no %q in\n%s", want, &report)
		}
	}
}
