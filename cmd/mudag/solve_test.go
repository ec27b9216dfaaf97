package main

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/internal/testenv"
)

type jsonObject = map[string]json.RawMessage

func wantContractKeys(t *testing.T, text string, status algo.Status) jsonObject {
	t.Helper()
	object := decode[jsonObject](t, text)
	for parent, keys := range map[string]string{
		"": `status method objective x intercept steps gradients rounds consensus_error rows features agents gap
			tier ranks loss l2 l1 mixer rounds_per_mix step_size precondition threads bound certified reason events floats_sent
			bytes_sent link_failure bits directed`,
		"seconds":   "load setup solve",
		"constants": "L M mu",
		"setup":     "gradients rounds averages floats_sent bytes_sent",
		"stopping":  "gradients rounds averages floats_sent bytes_sent",
	} {
		holder := object
		if parent != "" {
			holder = decode[jsonObject](t, string(object[parent]))
		}
		for key := range strings.FieldsSeq(keys) {
			if holder[key] == nil {
				t.Errorf("no key %q in %q", key, parent)
			}
		}
	}
	if got := decode[algo.Status](t, string(object["status"])); got != status {
		t.Errorf("status is %s, want %s", got, status)
	}
	if string(object["events"]) == "null" || string(object["x"]) == "null" || string(object["ranks"]) != "1" {
		t.Errorf("events, x or ranks is wrong in %s", text)
	}
	return object
}

func TestEveryStatusHasItsCodeAndReports(t *testing.T) {
	data := dataFile(t, 200)
	for _, c := range []struct {
		status algo.Status
		code   int
		flags  string
	}{
		{algo.Converged, 0, ""},
		{algo.StepLimit, 3, "--max-steps 2"},
		{algo.StepLimit, 3, "--tol 0 --max-steps 2"},
		{algo.Diverged, 3, "--loss squared --step 1e200"},
	} {
		t.Run(c.flags, func(t *testing.T) {
			args := append([]string{"solve", data}, strings.Fields(c.flags)...)
			plain := mudag(t, args...).wantCode(t, c.code)
			wantParts(t, plain.stdout, string(c.status), "200 rows, 3 features", "20 agents", "l2 0.0001", "objective", "seconds")
			if (plain.stderr == "") != (c.code == 0) {
				t.Errorf("stderr is %q", plain.stderr)
			}
			wantContractKeys(t, mudag(t, append(args, "--json")...).wantCode(t, c.code).stdout, c.status)
		})
	}
}

func TestNonFiniteNumbersAreNull(t *testing.T) {
	var text strings.Builder
	r := report.Solve{Objective: report.Number(math.NaN()), Bound: report.Number(math.Inf(1)), X: report.Vector{0.1, math.Inf(-1), 1e-300}}
	if err := report.WriteJSON(&text, r); err != nil {
		t.Fatal(err)
	}
	wantParts(t, text.String(), `"objective":null`, `"bound":null`, `"x":[0.1,null,1e-300]`)
}

func TestRecoversALine(t *testing.T) {
	data := writeFile(t, "line.svm", "3 1:1\n5 1:2\n-1 1:-1\n1\n")
	r := solveJSON(t, 0, data, "--loss=squared", "--l2=0", "--intercept", "--agents=2", "--tol=1e-14")
	if len(r.X) != 1 || math.Abs(r.X[0]-2) > 1e-5 || math.Abs(float64(r.Intercept)-1) > 1e-5 {
		t.Errorf("x is %v and the intercept %v; want 2 and 1", r.X, r.Intercept)
	}
}

func TestGivenSettingsAreUsed(t *testing.T) {
	r := solveJSON(t, 3, dataFile(t, 200), "--method", "proxmudag", "--mixer", "chebyshev", "--rounds", "9", "--step", "0.5",
		"--precondition", "none", "--threads", "2", "--tol", "0", "--max-steps", "300", "--l2", "0.01")
	if r.Method != "proxmudag" || r.Mixer != "chebyshev" || r.RoundsPerMix != 9 || r.StepSize != 0.5 ||
		r.Precondition != "none" || r.Threads != 2 || r.Steps != 300 || r.Rounds != 300*2*9 || r.L2 != 0.01 {
		t.Errorf("got %+v", r)
	}
}

func TestL1(t *testing.T) {
	data := dataFile(t, 400)
	if r := solveJSON(t, 0, data, "--l1", "0.07"); r.X[0] <= 0 || math.Abs(r.X[2]) > 1e-9 {
		t.Errorf("x is %v; want only the relevant features", r.X)
	}
	// Mudag would refuse any regulariser.
	if r := solveJSON(t, 0, data, "--l1", "0", "--method", "mudag"); r.X[2] == 0 {
		t.Errorf("x is %v without a regulariser", r.X)
	}
}

func TestNumberOfAgents(t *testing.T) {
	triangle := writeFile(t, "triangle.edges", "1 2\n2 3\n3 1\n")
	for _, c := range []struct {
		rows, want int
		flags      []string
	}{
		{1500, 100, nil},
		{75, 7, nil},
		{8, 1, nil},
		{75, 20, []string{"--agents", "20"}},
		{75, 3, []string{"--graph", triangle}},
		{75, 3, []string{"--graph", triangle, "--agents", "3"}},
		{75, 6, []string{"--graph", "grid:2x3"}},
		{75, 12, []string{"--graph", "torus:3x4"}},
		{75, 2, []string{"--agent-l2", writeFile(t, "l2", "0.1 0.2")}},
	} {
		if r := solveJSON(t, 0, append(c.flags, dataFile(t, c.rows))...); r.Agents != c.want {
			t.Errorf("%d rows with %v gave %d agents, want %d", c.rows, c.flags, r.Agents, c.want)
		}
	}
}

func TestGraphFlagsReachTheNetwork(t *testing.T) {
	data := dataFile(t, 200)
	gap := func(flags ...string) report.Number { return solveJSON(t, 0, append(flags, data)...).Gap }
	// A ring of 4 has Laplacian eigenvalues 0, 2, 2 and 4.
	if got := gap("--graph", "ring", "--agents", "4"); math.Abs(float64(got)-0.5) > 1e-9 {
		t.Errorf("the ring's gap is %v", got)
	}
	if base := gap(); base != gap("--seed", "1") || base == gap("--seed", "2") || base == gap("--weights", "metropolis") {
		t.Error("the gap must change with the seed and the weights, and the default seed is 1")
	}
}

func TestAgentL2HasTheOptimumOfItsMean(t *testing.T) {
	data := dataFile(t, 200)
	sigmas := writeFile(t, "l2", "\ufeff# one for each\r\n0.05\t-0.01 # two\r3.0D-02\r\n\r\n1e-2")
	own, shared := solveJSON(t, 0, data, "--agent-l2", sigmas), solveJSON(t, 0, data, "--l2", "0.02")
	if math.Abs(float64(own.Objective-shared.Objective)) > 1e-8 || math.Abs(float64(own.L2)-0.02) > 1e-15 {
		t.Errorf("objective %v with mean l2 %v; want %v with 0.02", own.Objective, own.L2, shared.Objective)
	}
}

func TestStandardInput(t *testing.T) {
	piped := mudagWith(t.Context(), strings.NewReader(noisyRows(100)), "solve", "-", "--json").wantCode(t, 0)
	if got, want := decode[report.Solve](t, piped.stdout).X, solveJSON(t, 0, dataFile(t, 100)).X; !slices.Equal(got, want) {
		t.Errorf("x is %v from a pipe and %v from a file", got, want)
	}
}

func TestSample(t *testing.T) {
	r := solveJSON(t, 0, "--l2", "0.1")
	if r.Rows != 32500 || len(r.X) != 123 || r.Agents != 100 || !r.Certified || r.Bound > 1e-8 {
		t.Errorf("got %+v", r)
	}
}

func TestPublicOptima(t *testing.T) {
	for _, c := range []struct {
		file, flags string
		optimum     float64
	}{
		{"a9a", "--l2 1e-3", 0.33334075206872},
		{"heart_scale", "--l2 1e-3", 0.35564669241207},
		{"housing_scale", "--l2 1e-3 --loss squared --l1 0.1 --intercept", 15.403436648555},
	} {
		t.Run(c.file, func(t *testing.T) {
			if testing.Short() && c.file == "a9a" {
				t.Skip("slow without assembly")
			}
			r := solveJSON(t, 0, append(strings.Fields(c.flags), testenv.PublicData(t, c.file))...)
			if math.Abs(float64(r.Objective)-c.optimum) > 1e-8 {
				t.Errorf("the objective is %v, want %v", r.Objective, c.optimum)
			}
		})
	}
}
