//go:build !mpi

package ranks

import "errors"

// HasMPI tells whether this build can run under an MPI launcher.
const HasMPI = false

// Join returns the nil Group, unless a launcher expects more of it.
func Join() (*Group, error) {
	if IsOneOfMany() {
		return nil, errors.New("this program was started under mpirun but built without MPI, " +
			"so every rank would solve the whole problem; build it with -tags mpi")
	}
	return nil, nil
}
