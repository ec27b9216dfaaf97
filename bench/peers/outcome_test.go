package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func denseOutcome(peerSeconds, readSeconds float64) outcome {
	return outcome{
		row:   row{name: "dense", targets: []target{{peer: openBLAS, times: 1.3, withinReads: 1.25}}},
		flops: 4e6, bytes: 8e6, units: 1,
		best: map[side]timing{
			mudag: {seconds: 1e-3}, openBLAS: {seconds: peerSeconds},
			oneRead: {seconds: readSeconds}, fmaPeak: {seconds: 1e-4},
		},
	}
}

func TestTablesJudgeEitherWayToMeetATarget(t *testing.T) {
	outcomes := []outcome{denseOutcome(1.4e-3, 5e-5), denseOutcome(1.2e-3, 9e-4), denseOutcome(1.2e-3, 5e-4)}
	var report strings.Builder
	for _, part := range []table{targetsTable(outcomes), limitsTable(outcomes)} {
		part.writeMarkdown(&report)
	}
	for _, want := range []string{
		"| dense | 1000 | - | 1400 | - | - | 1.3× OpenBLAS, or 1.25 reads | 1.40×, 20.00 reads | met |",
		"| 1.20×, 1.11 reads | met |",
		"| 1.20×, 2.00 reads | missed |",
		"| dense | 4.0 | 40 | 8.00 | 160 | FMA peak | 100 | 10% |",
		"| 16 | one read | 500 | 50% |",
	} {
		if !strings.Contains(report.String(), want) {
			t.Errorf("no %q in\n%s", want, &report)
		}
	}
}

func TestChartFormats(t *testing.T) {
	for name, want := range map[string]string{"chart.png": "\x89PNG", "chart.svg": ">OpenBLAS<"} {
		path := filepath.Join(t.TempDir(), name)
		if err := drawChart(path, []outcome{denseOutcome(2e-3, 5e-4)}); err != nil {
			t.Fatal(err)
		}
		if image, err := os.ReadFile(path); err != nil || !strings.Contains(string(image), want) {
			t.Errorf("%s lacks %q (error %v)", name, want, err)
		}
	}
	if checkChartPath("chart.pdf") == nil {
		t.Error("a PDF is accepted")
	}
}
