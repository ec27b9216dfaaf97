//go:build !mpi

package ranks

import "errors"

// HasMPI tells whether this build can run on several ranks.
const HasMPI = false

// Join returns the nil Group, unless a launcher expects more of it.
func Join() (*Group, error) {
	if IsOneOfMany() {
		return nil, errors.New("this program was started under mpirun but built without MPI, " +
			"so every rank would solve the whole problem; build it with -tags mpi")
	}
	return nil, nil
}

// Without MPI every Group is nil, so nothing calls the methods below.
type (
	link    struct{}
	pending struct{}
)

const unreachable = "ranks: a Group exists in a build without MPI"

func (*link) close()                      { panic(unreachable) }
func (*link) add([]float64)               { panic(unreachable) }
func (*link) sum(float64) float64         { panic(unreachable) }
func (*link) max(float64) float64         { panic(unreachable) }
func (*link) broadcast([]float64)         { panic(unreachable) }
func (*link) gather([]byte, int) [][]byte { panic(unreachable) }
func (*link) send([]float64, int)         { panic(unreachable) }
func (*link) receive([]float64, int)      { panic(unreachable) }

func (*pending) allocate(int, int) (out, in []float64) { panic(unreachable) }
func (*pending) addSend(*link, []float64, int)         { panic(unreachable) }
func (*pending) addReceive(*link, []float64, int)      { panic(unreachable) }
func (*pending) start()                                { panic(unreachable) }
func (*pending) wait()                                 { panic(unreachable) }
func (*pending) free()                                 { panic(unreachable) }
