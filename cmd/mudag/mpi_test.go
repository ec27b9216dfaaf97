//go:build mpi

package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/internal/testenv"
)

// launcher returns the command under mpirun.
func launcher(t *testing.T, transport string, ranks int, args ...string) *exec.Cmd {
	alone := process(t, args...)
	job := testenv.Mpirun(t, transport, ranks, alone.Args...)
	job.Env = alone.Env
	return job
}

func onRanks(t *testing.T, ranks int, args ...string) outcome {
	t.Helper()
	return finish(t, launcher(t, testenv.SharedMemory, ranks, append([]string{"solve", "--json"}, args...)...))
}

func (o outcome) report(t *testing.T, code int) report.Solve {
	t.Helper()
	return decode[report.Solve](t, o.wantCode(t, code).stdout)
}

func checkSameFit(t *testing.T, got, want report.Solve) {
	t.Helper()
	distance := floats.Distance(append(got.X, float64(got.Intercept)), append(want.X, float64(want.Intercept)), math.Inf(1))
	t.Logf("x differs by %.1e and h by %.1e", distance, math.Abs(float64(got.Objective-want.Objective)))
	if !(distance <= 1e-10 && math.Abs(float64(got.Objective-want.Objective)) <= 1e-10) || got.Rows != want.Rows || got.Rounds != want.Rounds {
		t.Errorf("got\n%+v\nwant\n%+v", got, want)
	}
}

func TestRanksMatchOneProcessOnA9a(t *testing.T) {
	const optimum = 0.33334075206872 // all rows, σ = 1e-3
	data := []string{testenv.PublicData(t, "a9a"), "--l2", "1e-3"}
	for _, method := range [][]string{{"--method", "mudag"}, {"--method", "proxmudag", "--l1", "1e-4"}, {"--method", "nids"}, nil} {
		args, code := slices.Concat(data, []string{"--tol", "1e-10"}), 0
		if method != nil {
			args, code = slices.Concat(data, method, []string{"--precondition", "none", "--tol", "0", "--max-steps", "400"}), 3
		}
		want := solveJSON(t, code, args...)
		for _, transport := range []string{testenv.SharedMemory, testenv.TCP} {
			for ranks := 1; ranks <= 4; ranks++ {
				t.Run(fmt.Sprint(method, transport, ranks), func(t *testing.T) {
					t.Parallel()
					got := finish(t, launcher(t, transport, ranks, append([]string{"solve", "--json"}, args...)...)).report(t, code)
					if method != nil {
						checkSameFit(t, got, want)
					}
					if got.Ranks != ranks || (method == nil && !(math.Abs(float64(got.Objective)-optimum) <= 1e-10)) {
						t.Errorf("%d ranks reached %v", got.Ranks, got.Objective)
					}
				})
			}
		}
	}
}

// writeParts returns the pattern of the files.
func writeParts(t *testing.T, parts ...string) string {
	dir := t.TempDir()
	for rank, content := range parts {
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprint("part-", rank)), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "part-{rank}")
}

// These are gossip steps alone: past the optimum, rounding decides which kind of step the default takes.
var fewSteps = []string{"--precondition", "full", "--l2", "0.1", "--intercept", "--tol", "0", "--max-steps", "30"}

func TestPartsAgreeOnWhatSomeLack(t *testing.T) {
	for name, c := range map[string]struct {
		header string
		parts  []string
		flags  []string
	}{
		"width, base and class": {"", []string{"1 1:1 2:3\n1 2:1\n", "0 0:2 1:1\n0 1:-1\n", "1.0 5:1\n0 1:2\n"}, []string{"--agents", "6"}},
		"words":                 {"", []string{"yes 1:1\nyes 1:3\n", "no 1:-1\nyes 2:1\n", "no 2:2\nno 1:1\n"}, []string{"--agents", "6"}},
		"one against the rest":  {"", []string{"3 1:1\n1 1:3\n", "2 1:-1\n1 2:1\n", "1 2:2\n1 1:1\n"}, []string{"--agents", "3", "--positive", "2"}},
		"regression":            {"a,y\n", []string{"1,0.5\n2,7\n", "3,1.5\n0,2\n", "5,9\n1,1\n"}, []string{"--agents", "3", "--loss", "squared"}},
		"owners":                {"site,a,y\n", []string{"n,1,M\ns,2,M\nn,4,M\n", "e,3,B\n", "w,5,M\nw,1,B\n"}, []string{"--agent-column", "site"}},
		"owners in a graph": {"site,a,y\n", []string{"2,1,M\n1,2,M\n", "4,3,B\n", "6,5,M\n5,1,B\n"},
			[]string{"--agent-column", "site", "--graph", writeFile(t, "g.edges", "1 2\n2 3\n3 4\n4 5\n5 6\n6 7\n")}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			flags, model := slices.Concat(c.flags, fewSteps), filepath.Join(t.TempDir(), "fit.json")
			whole := writeFile(t, "whole", c.header+strings.Join(c.parts, ""))
			for i := range c.parts {
				c.parts[i] = c.header + c.parts[i]
			}
			want := solveJSON(t, 3, append(flags, whole, "--model", model)...)
			predictions := mudag(t, "predict", model, whole).wantCode(t, 0).stdout
			for _, data := range []string{whole, writeParts(t, c.parts...)} {
				got := onRanks(t, 3, append(flags, data, "--model", model)...).report(t, 3)
				if checkSameFit(t, got, want); got.Positive != want.Positive || got.Negative != want.Negative {
					t.Errorf("the labels are %q and %q", got.Negative, got.Positive)
				}
				if again := mudag(t, "predict", model, whole).wantCode(t, 0).stdout; want.Positive != "" && again != predictions {
					t.Errorf("the model predicts %q, want %q", again, predictions)
				}
			}
		})
	}
}

func TestRanksTakeEveryKindOfJob(t *testing.T) {
	data, dir := dataFile(t, 300), t.TempDir()
	for i, flags := range [][]string{
		{"--agents", "7"},
		{data, "--split", "dirichlet:0.01", "--agents", "5", "--trace", filepath.Join(dir, "steps.csv")},
		{data, "--split", "by-label", "--l1", "0.01", "--plot", filepath.Join(dir, "run.svg")},
		{data, "--agent-l2", writeFile(t, "l2", "-0.1 -0.1 0.5 0"), "--graph", "path", "--threads", "2"},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			checkSameFit(t, onRanks(t, 3, flags...).report(t, 0), solveJSON(t, 0, flags...))
		})
	}
}

func TestOneRanksFaultEndsAll(t *testing.T) {
	good := noisyRows(40)
	parts := writeParts(t, good, good, good)
	for _, c := range []struct {
		args  []string
		code  int
		cause string
	}{
		{[]string{writeParts(t, good, good, good+"1 2:x\n")}, 1, "part-2:41: value"},
		{[]string{writeFile(t, "whole", noisyRows(9000)+"1 2:x\n")}, 1, "whole:9001: value"},
		{[]string{writeParts(t, good, good)}, 1, "rank 2: open"},
		{[]string{writeParts(t, good, good, good, good)}, 1, "part-3 would be left out"},
		{[]string{writeParts(t, good, "M 1:1\nB 1:2\n", good)}, 1, "all numbers or all words"},
		{[]string{writeParts(t, good, "7 1:1\n", good)}, 1, "two classes"},
		{[]string{writeParts(t, "a,b,y\n1,2,0\n", "a,b,y\n1,2,1\n", "c,a,y\n1,2,1\n")}, 1, `on rank 2 has "c"`},
		{[]string{writeParts(t, good, good+"1 1:1e300\n", good)}, 1, "too large"},
		{[]string{parts, "--model", strings.ReplaceAll(parts, "{rank}", "2")}, 2, "overwrite an input"},
		{[]string{"--agents", "2"}, 1, "more ranks (3) than agents (2)"},
		{[]string{"--model", filepath.Join(t.TempDir(), "no", "fit.json")}, 1, "rank 0: cannot write"},
		{[]string{"--resume", writeFile(t, "run.ckpt", "mudag-checkpoint 1\n{}\n")}, 1, "damaged"},
		{[]string{"--method", "mudag", "--l1", "1"}, 2, "non-smooth"},
		{[]string{"-"}, 2, "standard input"},
	} {
		t.Run(c.cause, func(t *testing.T) {
			t.Parallel()
			got := onRanks(t, 3, c.args...)
			if got.wantError(t, c.code, c.cause); strings.Count(got.stderr, "mudag: ") != 1 {
				t.Errorf("not one message:\n%s", got.stderr)
			}
		})
	}
}

func TestRanksRefuseToDiffer(t *testing.T) {
	data := dataFile(t, 100)
	for cause, other := range map[string][]string{
		"another data file":       {dataFile(t, 101)},
		"differ in the graph":     {data, "--graph", "ring"},
		"differ in the tolerance": {data, "--tol", "1e-3"},
		"differ in --l2":          {data, "--l2", "0.5"},
		"differ in --positive":    {data, "--positive", "-1"},
		"differ in --agents":      {data, "--agents", "5"},
		"differ in --ignore":      {data, "--ignore", "2"},
		"differ in --seed":        {data, "--seed", "9"},
		"differ in --split":       {data, "--split", "shuffle"},
		"differ in --agent-l2":    {data, "--agent-l2", writeFile(t, "l2", "1 2 3 4 5 6 7 8 9 10")},
		"differ in their data":    {},
		"differ in --bits":        {data, "--bits", "8"},
		"differ in --directed":    {data, "--directed"},
	} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			second := process(t, append([]string{"solve"}, other...)...).Args
			finish(t, launcher(t, testenv.SharedMemory, 1, append([]string{"solve", data, ":", "-np", "1"}, second...)...)).wantError(t, 1, cause)
		})
	}
}

func TestOnlyRankZeroNeedsTheOutputs(t *testing.T) {
	data, picture := dataFile(t, 100), filepath.Join(t.TempDir(), "run.svg")
	second := process(t, "solve", data).Args
	finish(t, launcher(t, testenv.SharedMemory, 1, append([]string{"solve", data, "--plot", picture, ":", "-np", "1"}, second...)...)).wantCode(t, 0)
	wantParts(t, readFile(t, picture), "<svg")
}

func TestResumeOnRanks(t *testing.T) {
	data, path := dataFile(t, 400), filepath.Join(t.TempDir(), "run.ckpt")
	unbroken := onRanks(t, 3, data, "--l1", "1e-3").report(t, 0)
	onRanks(t, 3, data, "--l1", "1e-3", "--max-steps", "4", "--checkpoint", path).wantCode(t, 3)
	checkSameReport(t, onRanks(t, 3, data, "--l1", "1e-3", "--resume", path).report(t, 0), unbroken)
	for _, ranks := range []int{1, 4} {
		checkSameFit(t, onRanks(t, ranks, data, "--l1", "1e-3", "--resume", path).report(t, 0), unbroken)
	}
}
