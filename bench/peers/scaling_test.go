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
	for _, p := range []probe{{Path: path, Agents: 20, Fixed: true}, {Path: path, Agents: 20, Method: algo.Newton}} {
		request, err := json.Marshal(p)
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
		if (r.Steps == probeSteps) != p.Fixed || r.Steps == 0 || r.Seconds <= 0 {
			t.Errorf("%+v gives %+v", p, r)
		}
		if runtime.GOOS == "linux" && r.PeakBytes < 12*int64(data.X.NNZ()) {
			t.Errorf("a peak of %d bytes cannot hold the data", r.PeakBytes)
		}
	}
}

func TestScalingTables(t *testing.T) {
	shape := workload.Shape{Rows: 50_000, Cols: 100}
	base, more := reading{PeakBytes: 20e6, Seconds: 1e-3}, reading{PeakBytes: 50e6, Seconds: 9e-3}
	outcomes := []scalingOutcome{
		{scalingCase{"f", "base", shape, 100}, 1e6, base, base, more},
		{scalingCase{"f", "more", shape, 1000}, 1e6, more, base, more},
		{scalingCase{"g", "more", shape, 100}, 1e6, more, base, base},
	}
	var report strings.Builder
	for _, part := range []table{timeTable(outcomes), memoryTable(outcomes, 10e6)} {
		part.writeMarkdown(&report)
	}
	for _, want := range []string{
		"| 9.00 | 9.0× | 1.00 | 1.0× | 9.00 | 1.0× |", "| 9.00 | - |",
		"| scaling/f/base | 10.0 | 1.0× | 10.0 | 1.0× | 40.0 | 1.0× | 38.0 | missed |", "| scaling/f/more | 40.0 | 4.0× | 10.0 | 1.0× | 40.0 | 1.0× | 45.2 | met |",
	} {
		if !strings.Contains(report.String(), want) {
			t.Errorf("no %q in\n%s", want, &report)
		}
	}
}
