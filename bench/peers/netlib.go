package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/kernels"
)

// compareBLAS is the section that sets the default build beside the one with OpenBLAS.
func compareBLAS(ctx context.Context, s *suite) ([]table, error) {
	type blasRow struct {
		name, flags string
		data        source
	}
	dense := generated(workload.Shape{Rows: 10_000, Cols: 1000, Density: 1})
	rows := slices.DeleteFunc([]blasRow{
		{"netlib/a9a", "", a9a}, {"netlib/w8a", "", w8a}, {"netlib/dense-100x1000", "", dense}, {"netlib/dense-100x1000/full", "--precondition full", dense},
	}, func(r blasRow) bool { return !s.only.MatchString(r.name) })
	if len(rows) == 0 {
		return nil, nil
	}
	builtIn, err := buildCommand(ctx, s.tempDir)
	if err != nil {
		return nil, err
	}
	netlib, err := buildCommand(ctx, s.tempDir, "netlib")
	if err != nil {
		return nil, err
	}
	tiers := slices.Compact([]string{kernels.Tier(), "portable"})
	t := table{
		title:  "OpenBLAS",
		note:   fmt.Sprintf("Set-up plus solve on one thread, in milliseconds, as built in / with OpenBLAS; the best of %d.", minTrials),
		header: append([]string{"Row"}, tiers...),
	}
	path := filepath.Join(s.tempDir, "netlib.svm")
	for _, r := range rows {
		fmt.Fprintln(s.progress, r.name)
		data, err := r.data(s)
		if err == nil {
			err = workload.WriteLIBSVM(path, data)
		}
		if err != nil {
			return nil, err
		}
		cells := []string{r.name}
		for _, tier := range tiers {
			best, err := timeBuilds(ctx, [2]mudagCommand{builtIn, netlib}, path, tier, r.flags)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", r.name, err)
			}
			cells = append(cells, milliseconds(best[0])+" / "+milliseconds(best[1]))
		}
		t.add(cells...)
	}
	return []table{t}, nil
}

func timeBuilds(ctx context.Context, builds [2]mudagCommand, path, tier, flags string) (best [2]float64, err error) {
	const tolerance = 1e-8
	best = [2]float64{math.Inf(1), math.Inf(1)}
	for range minTrials {
		for i, build := range builds {
			cmd := build.solve(ctx, path, tolerance, strings.Fields("--json "+oneThread+" "+flags))
			cmd.Env = append(peerEnvironment(coreTypes()[0]), "MUDAG_TIER="+tier)
			found, err := certifiedOutput(cmd)
			if err != nil {
				return best, err
			}
			best[i] = min(best[i], found.Seconds.Setup+found.Seconds.Solve)
		}
	}
	return best, nil
}
