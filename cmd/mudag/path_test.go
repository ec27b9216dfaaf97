package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/model"
)

func pathJSON(t *testing.T, args ...string) report.Path {
	t.Helper()
	return decode[report.Path](t, mudag(t, append([]string{"path", "--json"}, args...)...).wantCode(t, 0).stdout)
}

// visitsTable has three kinds, counts, weights and offsets, and a name that is markup.
func visitsTable(t *testing.T) string {
	text := "<b>&\x1b$a$,dose,weight,exposure,kind,visits\n"
	for i := range 60 {
		a, dose := math.Sin(float64(i)), math.Cos(float64(3*i))
		noisy := a + math.Sin(float64(i*i))
		text += fmt.Sprintf("%.3f,%.3f,%d,%.1f,%s,%.0f\n", a, dose, 1+i%3, float64(i%4)/5, []string{"low", "mid", "high"}[int(max(0, min(2, noisy+1.5)))], math.Exp(noisy))
	}
	return writeFile(t, "visits.csv", text)
}

func TestPathHasTheContractsKeys(t *testing.T) {
	data := dataFile(t, 100)
	for _, folds := range [][]string{nil, {"--folds", "3"}} {
		out := mudag(t, append([]string{"path", data, "--json"}, folds...)...).wantCode(t, 0).stdout
		object := decode[struct {
			Method string
			Path   []map[string]json.RawMessage
			Chosen *report.Choice
		}](t, out)
		if len(object.Path) != 100 || object.Method != "newton" || string(object.Path[0]["x"]) != "[0,0,0]" || (object.Chosen != nil) != (folds != nil) {
			t.Fatal(out)
		}
		for key, want := range map[string]bool{"l1": true, "status": true, "objective": true, "intercept": true, "cv_loss": folds != nil, "cv_std_error": folds != nil} {
			if _, has := object.Path[50][key]; has != want {
				t.Errorf("with %v, a point has %s: %v", folds, key, has)
			}
		}
	}
}

func TestPathSavesTheChosenFit(t *testing.T) {
	data, saved := visitsTable(t), filepath.Join(t.TempDir(), "fit.json")
	for _, loss := range [][]string{
		{"--loss", "poisson", "--ignore", "kind", "--offset-column", "exposure"},
		{"--loss", "multinomial", "--label", "kind", "--ignore", "visits", "--balance"},
		{"--label", "kind", "--positive", "low", "--ignore", "visits", "--method", "proxmudag"},
	} {
		args := append([]string{data, "--weight-column", "weight", "--intercept", "--tol", "1e-12"}, loss...)
		r := pathJSON(t, append(args, "--points", "12", "--folds", "4", "--model", saved)...)
		got, want := r.Points[r.Chosen.Index], solveJSON(t, 0, append(args, "--l1", fmt.Sprint(r.Chosen.L1))...)
		if math.Abs(float64(got.Objective-want.Objective)) > 1e-11 || !floats.EqualApprox(got.X, want.X, 1e-4) || len(got.ClassX) != len(want.ClassX) {
			t.Errorf("%v: got %+v\nwant %+v", loss, got, want)
		}
		for _, p := range r.Points {
			if *p.CVLoss < *got.CVLoss {
				t.Errorf("%v: %+v is better than the chosen %+v", loss, p, got)
			}
		}
		fit, err := model.Load(saved)
		if err != nil || !floats.Equal(fit.Weights, got.X) || !floats.Equal(fit.ClassIntercepts, got.ClassIntercepts) || fit.Training.L1 != float64(got.L1) {
			t.Errorf("%v: the model is %+v: %v", loss, fit, err)
		}
		mudag(t, "predict", saved, data).wantCode(t, 0)
	}
}

func TestPathReportAndPlotKeepNamesAsText(t *testing.T) {
	data, dir := visitsTable(t), t.TempDir()
	args := []string{"path", data, "--loss", "multinomial", "--label", "kind", "--ignore", "visits", "--points", "8", "--folds", "3", "--plot"}
	out := mudag(t, append(args, filepath.Join(dir, "path.svg"))...).wantCode(t, 0).stdout
	wantParts(t, out, "non-zero", "held-out loss", " ± ", "<- chosen", "converged, with 8 points and 3 folds", `"<b>&\x1b$a$" for "high": `)
	picture := readFile(t, filepath.Join(dir, "path.svg"))
	if wantParts(t, picture, "&lt;b&gt;&amp;", "held-out loss"); strings.Contains(out+picture, "\x1b") {
		t.Error("a control character got through")
	}
	flat := writeFile(t, "flat.csv", "a,y\n1,2\n2,2\n3,2\n")
	out = mudag(t, "path", flat, "--loss", "squared", "--intercept", "--folds", "3", "--plot", filepath.Join(dir, "flat.pdf")).wantCode(t, 0).stdout
	wantParts(t, out+readFile(t, filepath.Join(dir, "flat.pdf")), "the path has one point", "%PDF")
}

func TestPathSaysWhichPointFellShort(t *testing.T) {
	got := mudag(t, "path", dataFile(t, 100), "--points", "3", "--max-steps", "1").wantCode(t, 3)
	wantParts(t, got.stdout, " step-limit\n")
	wantParts(t, got.stderr, "point 2, with l1", "the step limit of 1")
}

func TestPathRefusals(t *testing.T) {
	data, rare := dataFile(t, 20), writeFile(t, "rare.csv", "a,y\n1,no\n2,no\n3,Yes\n4,no\n5,Yes\n")
	for _, c := range []struct {
		code  int
		cause string
		args  []string
	}{
		{2, "--points is 0", []string{data, "--points", "0"}},
		{2, "at least 2 folds", []string{data, "--folds", "1"}},
		{2, "--model needs --folds", []string{data, "--model", filepath.Join(t.TempDir(), "fit.json")}},
		{2, "unknown flag: --l1", []string{data, "--l1", "1"}},
		{2, "unknown flag: --summary", []string{data, "--summary"}},
		{2, "needs a tolerance", []string{data, "--tol", "0"}},
		{2, "use proxmudag", []string{data, "--method", "mudag"}},
		{2, "would overwrite an input", []string{data, "--folds", "2", "--model", data}},
		{1, "21 folds need as many rows", []string{data, "--folds", "21"}},
		{1, `class "Yes" has too few rows for 3 folds`, []string{rare, "--folds", "3"}},
	} {
		mudag(t, append([]string{"path"}, c.args...)...).wantError(t, c.code, c.cause)
	}
}

func TestPathResumesItsOwnCheckpointsOnly(t *testing.T) {
	data, name := dataFile(t, 100), filepath.Join(t.TempDir(), "path.ckpt")
	want := pathJSON(t, data, "--folds", "2", "--checkpoint", name)
	if got := pathJSON(t, data, "--folds", "2", "--resume", name); !reflect.DeepEqual(got.Points, want.Points) || got.Gradients > want.Gradients/10 {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
	mudag(t, "path", data, "--resume", name).wantError(t, 1, "the number of folds")
	mudag(t, "solve", data, "--resume", name).wantError(t, 1, "is of a path")
}

func TestCancelledPathWritesNoFile(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stdin, feed := io.Pipe()
	defer func() { _ = feed.Close() }()
	cancel()
	dir := t.TempDir()
	got := mudagWith(ctx, stdin, "path", "-", "--json", "--folds", "2", "--model", filepath.Join(dir, "fit.json")).wantCode(t, 3)
	if left, _ := os.ReadDir(dir); decode[report.Path](t, got.stdout).Status != algo.Cancelled || len(left) != 0 {
		t.Errorf("%s left %v behind", got.stdout, left)
	}
}
