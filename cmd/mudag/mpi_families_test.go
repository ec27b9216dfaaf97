//go:build mpi

package main

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
)

func TestRanksFitWeightsAndOffsetsUnderEveryLoss(t *testing.T) {
	header, rows, _ := strings.Cut(visits(false), "\n")
	// The first part lacks a class, the second is empty, and the third has one class alone.
	parts := slices.Repeat([]string{header + "\n"}, 3)
	for row := range strings.Lines(rows) {
		parts[2*strings.Count(row, "=low")] += row
	}
	whole, own := writeFile(t, "whole.csv", visits(false)), writeParts(t, parts...)
	for loss, flags := range visitFits {
		t.Run(loss, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "fit.json")
			args := append(strings.Fields(flags+" --weight-column w --intercept --agents 6 --split by-label --l2 0.01 --tol 1e-12 --model"), path)
			predict := func() []float64 {
				flags := []string{"predict", path, whole, "--json"}
				if strings.Contains(visitFits[loss], "--balance") {
					flags = append(flags, "--probabilities")
				}
				p := decode[report.Predictions](t, mudag(t, flags...).wantCode(t, exit.OK).stdout)
				return slices.Concat(append(p.Probabilities, p.Values)...)
			}
			want, wantPredictions := solveJSON(t, exit.OK, append(args, whole)...), predict()
			for _, data := range []string{whole, own} {
				got := onRanks(t, 3, append(args, data)...).report(t, exit.OK)
				if math.Abs(float64(got.Objective-want.Objective)) > 2e-12 || got.Rows != want.Rows || !slices.Equal(got.Classes, want.Classes) {
					t.Errorf("got\n%+v\nwant\n%+v", got, want)
				}
				if predictions := predict(); len(predictions) < 60 || !floats.EqualApprox(predictions, wantPredictions, 1e-4) {
					t.Errorf("the model predicts %v, want %v", predictions, wantPredictions)
				}
			}
		})
	}
}

func TestRanksRefuseBadRowsTogether(t *testing.T) {
	const header = "a,w,y\n"
	for cause, parts := range map[string][]string{
		`part-1:3: column 3 ("y"): label "-1"`: {header + "1,1,2\n", header + "2,1,0\n3,1,-1\n"},
		`"w" are all 0`:                        {header + "1,0,2\n", header + "2,0,0\n"},
	} {
		wantParts(t, onRanks(t, 2, writeParts(t, parts...), "--loss", "poisson", "--weight-column", "w").wantCode(t, exit.BadInput).stderr, cause)
	}
	// One rank's rows may all lack weight.
	onRanks(t, 2, writeParts(t, header+"1,0,2\n", header+"2,1,1\n1,2,3\n"), "--loss", "poisson", "--weight-column", "w").wantCode(t, exit.OK)
}
