package main

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
)

func checkSameReport(t *testing.T, got, want report.Solve) {
	t.Helper()
	if got.Seconds, want.Seconds = (report.Seconds{}), (report.Seconds{}); !reflect.DeepEqual(got, want) {
		t.Errorf("got\n%+v\nwant\n%+v", got, want)
	}
}

func TestResumeCountsFromTheOriginalStart(t *testing.T) {
	data, path := dataFile(t, 200), filepath.Join(t.TempDir(), "run.ckpt")
	solveJSON(t, 3, data, "--tol", "0", "--max-steps", "13", "--checkpoint", path)
	resumed := solveJSON(t, 3, data, "--tol", "0", "--max-steps", "30", "--resume", path, "--checkpoint", path)
	checkSameReport(t, resumed, solveJSON(t, 3, data, "--tol", "0", "--max-steps", "30"))
	if r := solveJSON(t, 3, data, "--tol", "0", "--max-steps", "20", "--resume", path); r.Steps != 30 {
		t.Errorf("a limit that had passed gave %d steps", r.Steps)
	}
	solveJSON(t, 0, data, "--resume", path)
}

func TestCheckpointErrors(t *testing.T) {
	data, dir := dataFile(t, 200), t.TempDir()
	path := filepath.Join(dir, "run.ckpt")
	mudag(t, "solve", data, "--resume", path).wantError(t, 1, "cannot resume", path)
	mudag(t, "solve", data, "--checkpoint", filepath.Join(dir, "no", "run.ckpt")).wantError(t, 1, "cannot write")
	mudag(t, "solve", data, "--checkpoint", dir).wantError(t, 1, "regular file")
	mudag(t, "solve", data, "--checkpoint", data).wantError(t, 2, "overwrite an input")
	mudag(t, "solve", data, "--checkpoint", path, "--model", path).wantError(t, 2, "both name")
	mudag(t, "solve", data, "--checkpoint-every", "1s").wantError(t, 2, "needs --checkpoint")
	mudag(t, "solve", data, "--resume", data).wantError(t, 1, "not a checkpoint")

	solveJSON(t, 0, data, "--checkpoint", path)
	before := readFile(t, path)
	mudag(t, "solve", data, "--resume", path, "--model", path).wantError(t, 2, "overwrite an input")
	mudag(t, "solve", data, "--resume", path, "--checkpoint", path, "--split", "shuffle").wantError(t, 1, "its split")
	mudag(t, "solve", dataFile(t, 201), "--resume", path, "--checkpoint", path).wantError(t, 1, "200 rows", "201 rows")
	if readFile(t, path) != before {
		t.Error("a refused run changed the checkpoint")
	}
}

func TestOneProcessLeavesNoPartOut(t *testing.T) {
	second := writeFile(t, "part-13.svm", noisyRows(50))
	mudag(t, "solve", filepath.Join(filepath.Dir(second), "part-{rank}.svm")).wantError(t, 1, second, "left out")
}

func TestCheckpointReplacesOnlyItsOwnKind(t *testing.T) {
	data, notes := dataFile(t, 50), writeFile(t, "notes.txt", "mud")
	mudag(t, "solve", data, "--checkpoint", notes).wantError(t, 2, "not a checkpoint")
	if readFile(t, notes) != "mud" {
		t.Error("the refused file changed")
	}
	empty := writeFile(t, "run.ckpt", "")
	for range 2 {
		solveJSON(t, 0, data, "--checkpoint", empty)
	}
}

func TestTwoSpellingsOfOnePath(t *testing.T) {
	data, dir := dataFile(t, 50), t.TempDir()
	t.Chdir(dir)
	for link, target := range map[string]string{"here": ".", "ahead.png": "out.png", "data": data} {
		if err := os.Symlink(target, link); err != nil {
			t.Skipf("no symbolic links: %v", err)
		}
	}
	for _, other := range []string{filepath.Join(dir, "out.png"), "here/out.png", "ahead.png", "../" + filepath.Base(dir) + "/out.png"} {
		mudag(t, "solve", data, "--model", "out.png", "--trace", other).wantError(t, 2, "both name")
		mudag(t, "compare", data, "--plot", "out.png", "--csv", other).wantError(t, 2, "both name")
	}
	mudag(t, "solve", data, "--model", "here/data").wantError(t, 2, "overwrite an input")
}
