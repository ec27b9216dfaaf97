package main

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/internal/family"
)

// The data file is missing, so exit code 2 shows that it was never opened.
func TestBadUsageComesBeforeData(t *testing.T) {
	for flags, message := range map[string]string{
		"--rounds 0":                  "--rounds is 0",
		"--step 0":                    "--step is 0",
		"--step inf":                  "finite",
		"--agents 0":                  "--agents is 0",
		"--agents 1.5":                "--agents",
		"--max-steps 0":               "--max-steps is 0",
		"--threads -1":                "--threads is -1",
		"--threads 1000000":           "threads is 1000000",
		"--tol -1":                    "--tol is -1",
		"--tol nan":                   "--tol is NaN",
		"--l2 -1":                     "--l2 is -1",
		"--l1 nan":                    "--l1 is NaN",
		"--seed -1":                   "--seed",
		"--loss hinge":                `"hinge"`,
		"--weights even":              `"even"`,
		"--method sgd":                `"sgd"`,
		"--mixer blender":             `"blender"`,
		"--precondition half":         `"half"`,
		"--trace=":                    "--trace is empty",
		"--l2 1 --agent-l2 sigmas":    "not both",
		"--graph random:2":            "probability",
		"--graph ring:3":              "no parameter",
		"--graph grid:0x3":            "positive whole numbers",
		"--graph grid:2x3 --agents 5": "6 nodes",
		"--graph randm:0.1":           "neither a file that exists nor a spec",
		"--trace /dev/stdout":         "--json",
		"--colour":                    "unknown flag",
		"second.svm":                  "at most 1",
	} {
		t.Run(flags, func(t *testing.T) {
			mudag(t, append([]string{"solve", "--json", "missing.svm"}, strings.Fields(flags)...)...).wantError(t, 2, message)
		})
	}
}

func TestOtherBadUsage(t *testing.T) {
	data := dataFile(t, 50)
	mudag(t, "slove").wantError(t, 2, "unknown command", "solve")
	mudag(t, "info", "extra").wantError(t, 2, "extra")
	mudag(t, "solve", "").wantError(t, 2, "DATA is empty")
	mudag(t, "solve", data, "--method", "mudag", "--l1", "0.1").wantError(t, 2, "proxmudag")
	mudag(t, "solve", data, "--trace", data).wantError(t, 2, "overwrite an input")
}

func TestBadInputNamesCauseAndPlace(t *testing.T) {
	data, missing := dataFile(t, 50), filepath.Join(t.TempDir(), "missing")
	pair := writeFile(t, "pair.edges", "0 1\n")
	for name, c := range map[string]struct{ args, parts []string }{
		"missing data":   {[]string{missing}, []string{missing}},
		"malformed data": {[]string{writeFile(t, "bad.svm", "1 1:1\n-1 1:x\n")}, []string{"bad.svm:2:"}},
		"one class":      {[]string{writeFile(t, "one.svm", "1 1:1\n1 1:2\n")}, []string{"one.svm", "two classes"}},
		"few rows":       {[]string{data, "--agents", "51"}, []string{data, "more agents"}},

		"missing graph": {[]string{data, "--graph", missing}, []string{"neither a file", "ring"}},
		"disconnected":  {[]string{data, "--graph", writeFile(t, "two.edges", "0 1\n2 3\n")}, []string{"two.edges", "not connected"}},
		"graph size":    {[]string{data, "--graph", pair, "--agents", "3"}, []string{pair, "2 nodes"}},

		"missing l2":  {[]string{data, "--agent-l2", missing}, []string{missing}},
		"empty l2":    {[]string{data, "--agent-l2", writeFile(t, "l2", "# none\n")}, []string{"l2: ", "no l2 weights"}},
		"word in l2":  {[]string{data, "--agent-l2", writeFile(t, "l2", "1\n\n2 x\n")}, []string{"l2:3:", `"x"`}},
		"NaN in l2":   {[]string{data, "--agent-l2", writeFile(t, "l2", "NaN")}, []string{"l2:1:", "finite"}},
		"l2 count":    {[]string{data, "--agent-l2", writeFile(t, "l2", "1 2 3"), "--graph", pair}, []string{"3 l2 weights for 2 agents"}},
		"negative l2": {[]string{data, "--agent-l2", writeFile(t, "sigmas", "1 -2")}, []string{"sigmas", "not convex"}},

		"trace before data": {[]string{missing, "--trace", filepath.Join(missing, "t.csv")}, []string{"cannot write", "t.csv"}},
	} {
		t.Run(name, func(t *testing.T) {
			mudag(t, append([]string{"solve", "--json"}, c.args...)...).wantError(t, 1, c.parts...)
		})
	}
}

// writerFunc lets a test act when the command writes.
type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestLostReportIsAnError(t *testing.T) {
	full := writerFunc(func([]byte) (int, error) { return 0, errors.New("disk full") })
	var stderr strings.Builder
	code := run(t.Context(), []string{"solve", dataFile(t, 50)}, nil, full, &stderr)
	outcome{code: code, stderr: stderr.String()}.wantError(t, 1, "disk full")
}

func TestHelpAndChecksNameEveryLoss(t *testing.T) {
	wantParts(t, mudag(t, "solve", "--help").wantCode(t, 0).stdout, family.Names()...)
	mudag(t, "solve", "--loss", "none").wantError(t, 2, family.Names()...)
	mudag(t, "solve", "--loss", "squared", "--positive", "1").wantError(t, 2, "--positive is for the logistic loss")
}
