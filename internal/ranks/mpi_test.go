//go:build mpi

package ranks_test

import (
	"os"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/internal/testenv"
)

func TestUnderMpirun(t *testing.T) {
	for size := 2; size <= 4; size++ {
		testenv.RerunUnderMpirun(t, size, `OnRanks\w*`)
	}
}

func play(t *testing.T, transport, play string) (string, error) {
	job := testenv.Mpirun(t, transport, 3, os.Args[0])
	job.Env = append(os.Environ(), "MUDAG_TEST_LEAVE="+play)
	end := job.Cancel
	job.Cancel = func() error {
		t.Error("the job hung")
		return end()
	}
	output, err := job.CombinedOutput()
	return string(output), err
}

func TestRankThatLeavesEarlyEndsTheJob(t *testing.T) {
	for _, c := range []struct{ transport, play string }{
		{testenv.SharedMemory, "panic sum exit"},
		{testenv.SharedMemory, "closure round exit"},
		{testenv.SharedMemory, "return block exit"},
		{testenv.SharedMemory, "return sum linger"},
		{testenv.TCP, "closure sum exit"},
		{testenv.TCP, "panic broadcast exit"},
		{testenv.TCP, "return round linger"},
	} {
		t.Run(c.transport+" "+c.play, func(t *testing.T) {
			t.Parallel()
			output, err := play(t, c.transport, c.play)
			if err == nil || !strings.Contains(output, ownWords) || !strings.Contains(output, "rank 1 left the cluster") {
				t.Errorf("the job ended with %v:\n%s", err, output)
			}
		})
	}
}

func TestRankThatLeavesLateEndsNothing(t *testing.T) {
	t.Parallel()
	if output, err := play(t, testenv.SharedMemory, "late"); err != nil || output != "" {
		t.Errorf("the job ended with %v:\n%s", err, output)
	}
}

func TestRanksMPIErrorIsReturnedAndEndsTheJob(t *testing.T) {
	t.Parallel()
	if output, err := play(t, testenv.SharedMemory, "truncate"); err == nil || !strings.Contains(output, "MPI failed on rank 1: ") {
		t.Errorf("the job ended with %v:\n%s", err, output)
	}
}
