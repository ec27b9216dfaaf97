//go:build mpi

package main

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/internal/testenv"
)

func TestPathOnRanksMatchesOneProcess(t *testing.T) {
	args := []string{visitsTable(t), "--loss", "multinomial", "--label", "kind", "--weight-column", "weight", "--intercept", "--points", "15", "--folds", "3", "--tol", "1e-12"}
	want, dir := pathJSON(t, args...), t.TempDir()
	args = append(args, "--json", "--plot", filepath.Join(dir, "path.svg"), "--model", filepath.Join(dir, "fit.json"), "--checkpoint", filepath.Join(dir, "path.ckpt"))
	got := decode[report.Path](t, finish(t, launcher(t, testenv.SharedMemory, 3, append([]string{"path"}, args...)...)).wantCode(t, 0).stdout)
	if got.Ranks != 3 || got.Chosen.Index != want.Chosen.Index || len(got.Points) != 15 {
		t.Fatalf("got %+v\nwant %+v", got, want)
	}
	for i, p := range got.Points {
		if q := want.Points[i]; !(math.Abs(float64(p.Objective-q.Objective)) < 1e-11 && math.Abs(float64(*p.CVLoss-*q.CVLoss)) < 1e-5) {
			t.Errorf("got %+v\nwant %+v", p, q)
		}
	}
	wantParts(t, readFile(t, filepath.Join(dir, "path.svg"))+readFile(t, filepath.Join(dir, "fit.json")), "held-out loss", "multinomial")
}
