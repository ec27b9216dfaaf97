package main

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/internal/testenv"
)

// within4GB runs the command under ulimit -v.
func within4GB(t *testing.T, args ...string) outcome {
	t.Helper()
	plain := process(t, args...)
	limited := exec.CommandContext(t.Context(), "sh", append([]string{"-c", `ulimit -v 4000000 && exec "$@"`, "sh"}, plain.Args...)...)
	limited.Env = plain.Env
	return finish(t, limited)
}

func TestWhatCannotFitIsRefusedInOneLine(t *testing.T) {
	if o := within4GB(t, "info"); o.code != 0 {
		t.Skipf("this build cannot start within the limit, as with the race detector: %.200s", o.stderr)
	}
	refuses := func(t *testing.T, cause string, args ...string) {
		t.Helper()
		o := within4GB(t, args...)
		if o.wantError(t, 1, cause); strings.Count(o.stderr, "\n") != 1 {
			t.Errorf("%v printed %s", args, o.stderr)
		}
	}
	const short = "not enough memory"
	wide := writeFile(t, "wide", "1 1:1 20000000:1\n-1 1:2\n")
	for _, flag := range []string{"--method=auto", "--method=newton", "--precondition=none"} {
		refuses(t, short, "solve", wide, flag)
	}
	refuses(t, "200 agents and 1000000 features", "solve", writeFile(t, "rows", noisyRows(200)+"1 1000000:1\n"), "--agents=200", "--precondition=none")
	refuses(t, short, "graph", "complete", "--agents=14000")
	refuses(t, short, "graph", "random:0.9", "--agents=14000")
	refuses(t, short, "graph", "exponential", "--agents=4000000")
	t.Run("public", func(t *testing.T) { refuses(t, short, "solve", testenv.PublicData(t, "../inputs/index-2e7.svm")) })
	t.Run("a line of 200 MB", func(t *testing.T) {
		if testing.Short() {
			t.Skip("writes 400 MB")
		}
		refuses(t, "duplicate index 3", "solve", writeFile(t, "line", "1 "+strings.Repeat("3:1 ", 50e6)))
		table := writeFile(t, "line.csv", strings.Repeat("1,", 100e6))
		refuses(t, short, "solve", table)
		refuses(t, short, "graph", table)
	})
}
