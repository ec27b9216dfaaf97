package ranks

import (
	"os"
	"strconv"
)

// Launched reports whether an MPI launcher started this process, and with how
// many ranks, which is 0 where the launcher does not say.
func Launched() (size int, ok bool) {
	// Open MPI; MPICH, Intel MPI and srun with PMI-2; MVAPICH.
	for _, name := range []string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE"} {
		if size, err := strconv.Atoi(os.Getenv(name)); err == nil {
			return size, true
		}
	}
	// Slurm's own variables alone do not count: srun also starts unrelated tasks.
	for _, name := range []string{"PMIX_RANK", "PMI_RANK", "PALS_RANKID", "ALPS_APP_PE"} {
		if os.Getenv(name) != "" {
			size, _ = strconv.Atoi(os.Getenv("SLURM_STEP_NUM_TASKS"))
			return size, true
		}
	}
	return 0, false
}

// IsOneOfMany reports whether a launcher may have started other ranks too.
func IsOneOfMany() bool {
	size, ok := Launched()
	return ok && size != 1
}
