package main

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/algo"
)

// rowOf returns the cells of a method's row in a printed table.
func rowOf(t *testing.T, table, method string) []string {
	t.Helper()
	for line := range strings.Lines(table) {
		if rest, ok := strings.CutPrefix(line, method+"  "); ok {
			cells := strings.Fields(rest)
			return append(cells[:7:7], strings.Join(cells[7:], " "))
		}
	}
	t.Fatalf("no row for %s in:\n%s", method, table)
	return nil
}

const gradientsCell, roundsCell, outcomeCell = 2, 3, 7

func readCurves(t *testing.T, path string) [][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(readFile(t, path))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func wantFilesIn(t *testing.T, dir string, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil || !slices.EqualFunc(entries, want, func(e os.DirEntry, name string) bool { return e.Name() == name }) {
		t.Errorf("the folder holds %v, want %v: %v", entries, want, err)
	}
}

func TestCompareTableCurvesAndPlotAgree(t *testing.T) {
	dir := t.TempDir()
	curves, plot := filepath.Join(dir, "c.csv"), filepath.Join(dir, "c.svg")
	got := mudag(t, "compare", dataFile(t, 60), "--l2", "0.1", "--max-steps", "1000", "--csv", curves, "--plot", plot).wantCode(t, 0)
	wantParts(t, got.stdout, "rows.svm, 6 agents", "(certified)")
	wantFilesIn(t, dir, "c.csv", "c.svg")
	rows, last := readCurves(t, curves), map[string][]string{}
	if header := strings.Join(rows[0], ","); header != "method,outcome,step,gradients,rounds,floats_sent,gap,consensus_error,bytes_sent" {
		t.Fatalf("the header is %s", header)
	}
	for _, row := range rows {
		last[row[0]] = row
	}
	for _, method := range algo.Methods() {
		cells, end := rowOf(t, got.stdout, string(method)), last[string(method)]
		gap, err := strconv.ParseFloat(end[6], 64)
		reaches := method != algo.DGD
		if (cells[outcomeCell] == "reached") != reaches || cells[gradientsCell] != end[3] || cells[roundsCell] != end[4] || err != nil || (gap <= 1e-8) != reaches {
			t.Errorf("the table has %v, and the curve ends with %v", cells, end)
		}
		wantParts(t, readFile(t, plot), ">"+string(method))
	}
}

func TestCompareTunesUnlessToldNotTo(t *testing.T) {
	data := dataFile(t, 60)
	gradients := func(more ...string) int {
		got := mudag(t, append([]string{"compare", data, "--methods", "acc-dngd", "--l2", "0.01"}, more...)...).wantCode(t, 0)
		n, _ := strconv.Atoi(rowOf(t, got.stdout, "acc-dngd")[gradientsCell])
		return n
	}
	if tuned, untuned := gradients(), gradients("--untuned"); tuned == 0 || tuned >= untuned {
		t.Errorf("%d gradients tuned, and %d untuned", tuned, untuned)
	}
}

func TestCompareTakesAnyProblem(t *testing.T) {
	data := dataFile(t, 60)
	for _, c := range []struct{ flags, optimum, opapc string }{
		{"--l2 0", "an estimate", "not applicable: needs a known strong convexity"},
		{"--intercept", "certified", "not applicable: needs a known strong convexity"},
		{"--precondition full", "certified", "not applicable: needs a known strong convexity"},
		{"--l1 0.01", "certified", "not applicable: cannot take a non-smooth term"},
		{"--l2 0.01 --loss squared", "certified", "reached"},
		{"--l2 0.01 --agents 1", "certified", "reached"},
		{"--l2 0.01 --graph complete", "certified", "reached"},
		{"--tol 10", "certified", "reached"},
		{"--l2 1e-6 --max-steps 200", "certified", "out of steps"},
	} {
		args := append([]string{"compare", data, "--methods", "nids,opapc", "--untuned"}, strings.Fields(c.flags)...)
		out := mudag(t, args...).wantCode(t, 0).stdout
		if rowOf(t, out, "nids")[outcomeCell] != "reached" || !strings.HasPrefix(rowOf(t, out, "opapc")[outcomeCell], c.opapc) || !strings.Contains(out, c.optimum) {
			t.Errorf("with %s:\n%s", c.flags, out)
		}
	}
}

func TestCompareModelsTheTimeOnGivenLinks(t *testing.T) {
	args := []string{"compare", dataFile(t, 60), "--l2", "0.1", "--methods", "mudag,ada,newton", "--max-steps", "15", "--untuned", "--latency", "50ms", "--bandwidth", "8kbit"}
	var got struct {
		Model struct{ Formula string } `json:"time_model"`
		Runs  []struct {
			Method, Reason string
			Floats         float64 `json:"floats_sent"`
			Bytes          float64 `json:"bytes_sent"`
			Rounds         float64 `json:"link_rounds"`
			LinkBytes      float64 `json:"link_bytes"`
			Seconds        float64 `json:"model_seconds"`
		}
	}
	if err := json.Unmarshal([]byte(mudag(t, append(args, "--json")...).wantCode(t, 0).stdout), &got); err != nil || len(got.Runs) != 3 || got.Runs[2].Method != "newton" {
		t.Fatalf("%v with %+v", err, got)
	}
	table := mudag(t, args...).wantCode(t, 0).stdout
	wantParts(t, table, "model seconds are not measured", got.Model.Formula, "0.05 s and 0.001 MB/s")
	for _, run := range []int{0, 2} {
		r := got.Runs[run]
		if r.Seconds <= 0 || math.Abs(r.Seconds-r.Rounds*0.05-r.LinkBytes/1000) > 1e-9 || r.Bytes != 8*r.Floats {
			t.Errorf("%+v", r)
		}
		wantParts(t, strings.Join(rowOf(t, table, r.Method), " "), fmt.Sprintf(" %v %.4g ", r.Rounds, r.Seconds))
	}
}

func TestCompareRefuses(t *testing.T) {
	data, dir := dataFile(t, 60), t.TempDir()
	plot := filepath.Join(dir, "c.png")
	mudag(t, "compare", data, "--latency", "50").wantError(t, 2, "--latency")
	mudag(t, "compare", data, "--bandwidth", "100mbps").wantError(t, 2, "bits or bytes")
	mudag(t, "compare", data, "--max-rounds", "-1").wantError(t, 2, "--max-rounds")
	mudag(t, "compare", data, "--methods", "sgd").wantError(t, 2, `"sgd"`)
	mudag(t, "compare", data, "--tol", "0").wantError(t, 2, "--tol")
	mudag(t, "compare", data, "--precondition", "auto").wantError(t, 2, "--precondition")
	mudag(t, "compare", data, "--csv", data).wantError(t, 2, "overwrite an input")
	mudag(t, "compare", data, "--csv", "-").wantError(t, 2, "give a file")
	mudag(t, "compare", data, "--csv", plot, "--plot", plot).wantError(t, 2, "both name")
	mudag(t, "compare", data, "--csv", plot, "--plot", filepath.Join(dir, "c.jpg")).wantError(t, 2, ".png, .svg or .pdf")
	mudag(t, "compare", data, "--plot", filepath.Join(dir, "no", "c.png")).wantError(t, 1, "cannot write")
	mudag(t, "compare", writeFile(t, "apart.svm", "1 1:1\n-1 1:-1\n"), "--l2", "0", "--plot", plot).wantError(t, 3, "separable")
	wantFilesIn(t, dir)
}

func TestCancelledCompareLeavesNoFile(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	dir := t.TempDir()
	mudagWith(ctx, nil, "compare", "--csv", filepath.Join(dir, "c.csv"), "--plot", filepath.Join(dir, "c.png")).wantError(t, 3, "cancelled")
	wantFilesIn(t, dir)
}
