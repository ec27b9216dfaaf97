package main

import (
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/dataset"
)

func TestModelsTakeTheLargerLabelAsPositive(t *testing.T) {
	model := func(labels string) string {
		return "solver_type L2R_LR\nnr_class 2\nlabel " + labels + "\nnr_feature 2\nbias -1\nw\n0.5 \n-2 \n"
	}
	for labels, want := range map[string][]float64{"1 -1": {0.5, -2}, "1 2": {-0.5, 2}} {
		if got, err := parseModel(model(labels)); err != nil || !slices.Equal(got, want) {
			t.Errorf("labels %s give %v (error %v), want %v", labels, got, err, want)
		}
	}
	for _, bad := range []string{"", model("1 2 3"), model("1 2") + "x"} {
		if _, err := parseModel(bad); err == nil {
			t.Errorf("%q is accepted", bad)
		}
	}
}

func TestLoosestFindsTheEdge(t *testing.T) {
	edge := math.Sqrt(accuracy / 7)
	epsilon, excess, err := loosest(func(e float64) (float64, error) { return 7 * e * e, nil })
	if err != nil || epsilon > edge || epsilon < edge/1.01 || excess != 7*epsilon*epsilon {
		t.Errorf("got %v with excess %v (error %v), want just under %v", epsilon, excess, err, edge)
	}
	if _, _, err := loosest(func(float64) (float64, error) { return 1e-9, nil }); err == nil {
		t.Error("a peer that is never accurate is accepted")
	}
}

func TestRefereeScoresByTheFormula(t *testing.T) {
	data, err := dataset.Read(strings.NewReader("2 1:1\n1 2:3\n"), "rows", dataset.Options{})
	if err != nil {
		t.Fatal(err)
	}
	judge := referee{data, 0.25}
	want := (math.Log(1+math.Exp(-2))+math.Log(1+math.Exp(3)))/2 + workload.Ridge/2*5 - 0.25
	if got := judge.excess([]float64{2, 1}); math.Abs(got-want) > 1e-14 {
		t.Errorf("the excess is %v, want %v", got, want)
	}
	if isAccurate(judge.excess([]float64{2})) {
		t.Error("a short answer is accepted")
	}
}

func TestWholeVerdictsGoByTheMedian(t *testing.T) {
	peer := &entrant{label: "peer", seconds: []float64{0.07, 0.05, 0.06}}
	ours := []*entrant{{seconds: []float64{0.01, 0.02}}, {seconds: []float64{0.01, 0.09, 0.08}}}
	var found table
	wholeRow{targets: map[string]float64{defaultFlags: 3}}.addTo(&found, peer, ours)
	wholeRow{}.addTo(&found, peer, ours)
	var report strings.Builder
	found.writeMarkdown(&report)
	for _, want := range []string{"| 10.0 | 15.0 | 5.00× | 4.00× | 3× | met |", "| 0.75× | 3× | missed |", "| 4.00× | none | won |", "| 0.75× | none | lost |"} {
		if !strings.Contains(report.String(), want) {
			t.Errorf("no %q in\n%s", want, &report)
		}
	}
}

func TestBothProgramsReachTheOptimum(t *testing.T) {
	if _, err := exec.LookPath(liblinearTrain); err != nil || testing.Short() {
		t.Skip("this builds the command, and needs liblinear-tools")
	}
	data, err := workload.Shape{Rows: 1000, Cols: 10, Density: 0.5}.Generate()
	if err != nil {
		t.Fatal(err)
	}
	// With labels 0 and 2 and the smaller first, LIBLINEAR's sign is the opposite of ours.
	for i := range data.Y {
		data.Y[i]++
	}
	data.Y[0] = 0
	s := &suite{dataDir: t.TempDir(), tempDir: t.TempDir()}
	if err := workload.WriteLIBSVM(filepath.Join(s.dataDir, "rows"), data); err != nil {
		t.Fatal(err)
	}
	t.Chdir("../..")
	command, err := buildCommand(t.Context(), s.tempDir)
	if err != nil {
		t.Fatal(err)
	}
	entrants, err := s.enterAll(t.Context(), command, "rows")
	if err == nil {
		err = timeInTurns(entrants, 0)
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range entrants {
		if e.excess < -1e-15 || e.excess > accuracy || len(e.seconds) != minWholeRuns {
			t.Errorf("%s ends %v above the optimum, and ran %d times", e.label, e.excess, len(e.seconds))
		}
	}
}
