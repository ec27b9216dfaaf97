package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/internal/testenv"
)

// clinicTable has the named columns, out of id, site, kind, size and age. Its
// kinds are the labels given, with the last more likely for a large size.
func clinicTable(t *testing.T, columns string, labels ...string) string {
	random, text := rand.New(rand.NewPCG(3, 4)), columns+"\n"
	for i := range 120 {
		size, kind := random.NormFloat64(), random.IntN(len(labels)-1)
		if size+random.NormFloat64()/2 > 0 {
			kind = len(labels) - 1
		}
		cells := map[string]string{
			"id": fmt.Sprint("p", i), "site": []string{"north", "south", "east"}[i%3], "kind": labels[kind],
			"size": fmt.Sprintf("%.3f", 10+size), "age": fmt.Sprint(20 + random.IntN(50)),
		}
		var row []string
		for name := range strings.SplitSeq(columns, ",") {
			row = append(row, cells[name])
		}
		text += strings.Join(row, ",") + "\n"
	}
	return writeFile(t, "table.csv", text)
}

func fit(t *testing.T, args ...string) (modelPath string, r report.Solve) {
	t.Helper()
	modelPath = filepath.Join(t.TempDir(), "model")
	return modelPath, solveJSON(t, exit.OK, append(args, "--model", modelPath)...)
}

func TestPredictMatchesColumnsByName(t *testing.T) {
	train := clinicTable(t, "id,kind,size,age", "B", "M")
	path, r := fit(t, train, "--label", "kind", "--ignore", "1", "--intercept")
	if r.LabelColumn != "kind" || !slices.Equal(r.Columns, []string{"size", "age"}) || r.Positive != "M" || r.X[0] <= 0 {
		t.Errorf("the report is %+v", r)
	}
	want := mudag(t, "predict", path, train).wantCode(t, exit.OK)
	labels := strings.Fields(want.stdout)
	if len(labels) != 120 || !slices.Contains(labels, "M") || !slices.Contains(labels, "B") || !strings.HasPrefix(want.stderr, "accuracy 8") {
		t.Errorf("predicted %+v", want)
	}
	if got := mudag(t, "predict", path, clinicTable(t, "age,site,size", "B", "M")); got.stdout != want.stdout || got.stderr != "" {
		t.Errorf("other columns and no label gave %+v", got)
	}
	for i, text := range strings.Fields(mudag(t, "predict", path, train, "--probabilities").stdout) {
		if p, err := strconv.ParseFloat(text, 64); err != nil || p <= 0 || p >= 1 || (p > 0.5) != (labels[i] == "M") {
			t.Fatalf("row %d has probability %s and label %s", i, text, labels[i])
		}
	}
	mudag(t, "predict", path, clinicTable(t, "size,kind", "B", "M")).wantError(t, exit.BadInput, "age")
}

func TestPositivePicksOneClass(t *testing.T) {
	train := clinicTable(t, "size,age,kind", "cat", "dog", "emu")
	mudag(t, "solve", train).wantError(t, exit.BadInput, `"cat", "dog", "emu"`, "--positive")
	mudag(t, "solve", train, "--positive", "elk").wantError(t, exit.BadInput, `"elk"`)
	mudag(t, "solve", train, "--loss", "squared").wantError(t, exit.BadInput, "needs numbers")
	path, _ := fit(t, train, "--positive", "emu", "--intercept")
	got := mudag(t, "predict", path, train)
	if !strings.Contains(got.stdout, "emu\n") || !strings.Contains(got.stdout, "(other)\n") || !strings.HasPrefix(got.stderr, "accuracy 8") {
		t.Errorf("predicted %+v", got)
	}
}

func TestEverySplitFindsOneOptimum(t *testing.T) {
	train := clinicTable(t, "site,size,age,kind", "0", "1")
	// Newton steps would not show that the agents hold other rows.
	want := solveJSON(t, exit.OK, train, "--ignore", "site", "--precondition", "full")
	sites := writeFile(t, "sites", "north hub\nhub south\nhub east\n")
	for flags, agents := range map[string]int{
		"--ignore site --split shuffle": 12, "--ignore site --split by-label": 12, "--ignore site --split dirichlet:0.05": 12,
		"--agent-column site": 3, "--agent-column 1 --graph SITES": 4,
	} {
		args := strings.Fields(flags)
		if at := slices.Index(args, "SITES"); at >= 0 {
			args[at] = sites
		}
		got := solveJSON(t, exit.OK, append(args, train, "--precondition", "full")...)
		if math.Abs(float64(got.Objective-want.Objective)) > 1e-8 || got.Agents != agents || got.Rows != 120 || got.ConsensusError == want.ConsensusError {
			t.Errorf("%s gave %+v", flags, got)
		}
	}
	mudag(t, "solve", train, "--agent-column", "site", "--agents", "5").wantError(t, exit.BadInput, "3 owners")
	mudag(t, "solve", train, "--agent-column", "site", "--graph", writeFile(t, "g", "north south\n")).wantError(t, exit.BadInput, `"east"`)
	mudag(t, "solve", train, "--split", "fair").wantError(t, exit.BadUsage, "unknown split")
}

func TestPredictKeepsTheIndexBase(t *testing.T) {
	train := writeFile(t, "zero.svm", "1 0:1\n-1 1:1\n1 2:1\n")
	path, _ := fit(t, train)
	if got := mudag(t, "predict", path, writeFile(t, "test.svm", "-1 1:1\n1 2:1 9:5\n")); got.stdout != "-1\n1\n" {
		t.Errorf("a wider file without index 0 gave %+v", got)
	}
	mudag(t, "solve", train, "--model", path, "--model-format", "liblinear").wantError(t, exit.BadInput, "from 0")
}

func TestModelIsWrittenWholeOrNotAtAll(t *testing.T) {
	train, old := dataFile(t, 100), writeFile(t, "model", "old")
	mudag(t, "solve", "missing.svm", "--model", filepath.Join(old, "model")).wantError(t, exit.BadInput, old)
	mudag(t, "solve", train, "--model", train).wantError(t, exit.BadUsage, "overwrite an input")
	mudag(t, "solve", train, "--model", old, "--loss", "squared", "--step", "100").wantCode(t, exit.NotConverged)
	if files, _ := os.ReadDir(filepath.Dir(old)); readFile(t, old) != "old" || len(files) != 1 {
		t.Errorf("a diverged run left %v", files)
	}
	mudag(t, "solve", train, "--model", old, "--max-steps", "2").wantCode(t, exit.NotConverged)
	wantParts(t, mudag(t, "predict", old, train).stderr, "step-limit")
}

func TestVastJobsAreRefused(t *testing.T) {
	mudag(t, "solve", writeFile(t, "a", "1 1:1\n-1 2000000000:1\n")).wantError(t, exit.BadInput, ":2:", "2000000000")
	wide := writeFile(t, "b", noisyRows(5000)+"1 200000000:1\n")
	mudag(t, "solve", wide, "--agents", "5000").wantError(t, exit.BadInput, "not enough memory")
}

func TestLIBLINEARAgrees(t *testing.T) {
	train, test := testenv.PublicData(t, "a9a"), testenv.PublicData(t, "a9a.t")
	if _, err := exec.LookPath("liblinear-predict"); err != nil && os.Getenv("MUDAG_REQUIRE_DATA") == "" {
		t.Skip("liblinear-tools is not installed")
	}
	tool := func(name string, args ...string) {
		if output, err := exec.CommandContext(t.Context(), name, args...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", name, err, output)
		}
	}
	plain, _ := fit(t, train, "--model-format", "liblinear")
	biased, _ := fit(t, train, "--model-format", "liblinear", "--intercept")
	asJSON, _ := fit(t, train, "--intercept")
	theirs, labels := filepath.Join(t.TempDir(), "theirs"), filepath.Join(t.TempDir(), "labels")
	tool("liblinear-train", "-s", "0", "-B", "2", train, theirs)
	for forUs, forThem := range map[string]string{plain: plain, biased: biased, asJSON: biased, theirs: theirs} {
		tool("liblinear-predict", test, forThem, labels)
		got := strings.ReplaceAll(mudag(t, "predict", forUs, test).wantCode(t, exit.OK).stdout, "+", "")
		if got != readFile(t, labels) || strings.Count(got, "\n") != 16281 {
			t.Errorf("%s: the labels differ", forUs)
		}
	}
}

func TestStandInLabelsScoreAsTheJSONModelDoes(t *testing.T) {
	for _, c := range []struct {
		labels        []string
		flags         string
		canBePresumed bool
	}{
		{[]string{"1", "2", "3"}, "--positive 3", true},
		{[]string{"-1", "0", "1"}, "--positive 1", true},
		{[]string{"-1", "2", "3"}, "--positive -1", true},
		{[]string{"0.5", "2"}, "", true},
		{[]string{"0.5", "1.5"}, "--positive 0.5", false},
		{[]string{"not now", "yes"}, "", true},
		{[]string{"a", "b", "c"}, "--positive c", false},
	} {
		rows := "x,y\n"
		for i := range 60 {
			rows += fmt.Sprintf("%d,%s\n", i%len(c.labels)*5+i%7, c.labels[i%len(c.labels)])
		}
		data, path := writeFile(t, "rows.csv", rows), filepath.Join(t.TempDir(), "model")
		accuracy := func() string {
			_, figures, _ := strings.Cut(mudag(t, "predict", path, data).stderr, "accuracy")
			return figures
		}
		fit := append([]string{data, "--intercept", "--model", path}, strings.Fields(c.flags)...)
		solveJSON(t, 0, fit...)
		want := accuracy()
		solveJSON(t, 0, append(fit, "--model-format", "liblinear")...)
		if got := accuracy(); got != want || want == "" {
			t.Errorf("%v: accuracy %q, want %q", c, got, want)
		}
		isWarned := strings.Contains(mudag(t, "predict", path, data).stderr, "presumed")
		if isPlain := !strings.Contains(readFile(t, path), "mudag_labels"); isPlain != c.canBePresumed || isWarned != isPlain {
			t.Errorf("%v: warned %v of\n%s", c, isWarned, readFile(t, path))
		}
	}
}
