package main

import (
	"testing"

	"github.com/mudag-go/mudag/internal/ranks"
)

func TestLauncherNeedsAnMPIBuild(t *testing.T) {
	if ranks.HasMPI {
		t.Skip("this build has MPI")
	}
	t.Setenv("OMPI_COMM_WORLD_SIZE", "1")
	solveJSON(t, 0, dataFile(t, 50))
	t.Setenv("OMPI_COMM_WORLD_SIZE", "4")
	mudag(t, "solve").wantError(t, 2, "mpirun", "-tags mpi")
	mudag(t, "compare").wantError(t, 2, "one process")
}
