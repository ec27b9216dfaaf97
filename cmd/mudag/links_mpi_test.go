//go:build mpi

package main

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestRanksMeetTheSameBadLinks(t *testing.T) {
	for _, fault := range badLinks {
		t.Run(strings.Join(fault, " "), func(t *testing.T) {
			t.Parallel()
			problem := slices.Concat(onARing(t), fault, []string{"--precondition", "none", "--step", "1", "--rounds", "12", "--tol", "0"})
			saved, want := filepath.Join(t.TempDir(), "run.ckpt"), solveJSON(t, 3, append(problem, "--max-steps", "20")...)
			onRanks(t, 3, append(problem, "--max-steps", "7", "--checkpoint", saved)...).wantCode(t, 3)
			got := onRanks(t, 3, append(problem, "--max-steps", "20", "--resume", saved)...).report(t, 3)
			if checkSameFit(t, got, want); got.BytesSent != want.BytesSent {
				t.Errorf("the ranks sent %d bytes, and one process %d", got.BytesSent, want.BytesSent)
			}
		})
	}
}
