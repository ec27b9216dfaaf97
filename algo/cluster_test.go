//go:build mpi

package algo_test

import (
	"cmp"
	"os"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/internal/testenv"
)

// Under mpirun, table.problem spreads the agents over the ranks. These tests
// take the same path on each, and so can run there as they are.
var rankSafeTests = []string{
	`OnRanks\w*`, "DefaultsSolveEveryMix", "OddSetupNeverClaimsAWrongAnswer", `ResumeChangesNoBit\w*`,
	"StepAllocatesNothing", "ThreadsChangeNoBit", "SeparableClasses", "QuasiSeparableClasses", "MoreFeaturesThanRows",
	"DependentColumnsWithLargeLabels", "OutlierDoesNotHideTheRest", "FarOffsetDoesNotHideAColumn", "FarStartIsNotTakenForRest",
	"BoxOnUnscaledData", "GroupLassoOnUnscaledData",
}

func TestUnderMpirun(t *testing.T) {
	t.Setenv("MUDAG_MIXES", cmp.Or(os.Getenv("MUDAG_MIXES"), "60"))
	// The mixes have as few as two agents.
	testenv.RerunUnderMpirun(t, 2, rankSafeTests...)
	testenv.RerunUnderMpirun(t, 3, rankSafeTests[0])
}

func TestUnderMpirunOnUnlikeTiers(t *testing.T) {
	const onOwnTier = `[ "$OMPI_COMM_WORLD_RANK" = 1 ] && export MUDAG_TIER=portable; exec "$@"`
	job := testenv.Mpirun(t, testenv.SharedMemory, 2, "sh", "-c", onOwnTier, "sh", os.Args[0], "-test.v", "-test.run", "^TestOnRanksEveryMixEndsAlike$")
	if output, err := job.CombinedOutput(); err != nil || strings.Count(string(output), "--- PASS") != 2 {
		t.Fatalf("%v\n%s", err, output[max(0, len(output)-8000):])
	}
}
