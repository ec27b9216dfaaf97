package testenv

import (
	"context"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"testing"
	"time"
)

// The transports of Open MPI that tests use. Both stay on this machine.
const (
	SharedMemory = "self,vader"
	TCP          = "self,tcp"
)

// Mpirun returns a command that starts so many ranks of a program. A job that
// hangs is ended after a few minutes.
func Mpirun(tb testing.TB, transport string, ranks int, program ...string) *exec.Cmd {
	args := []string{
		"--mca", "oob_tcp_if_include", "lo", "--mca", "btl_tcp_if_include", "lo",
		"--mca", "pml", "ob1", "--mca", "btl", transport, "--oversubscribe", "--bind-to", "none",
		"--mca", "mpi_yield_when_idle", "1", // other tests need the cores too
	}
	if os.Geteuid() == 0 {
		args = append(args, "--allow-run-as-root")
	}
	ctx, cancel := context.WithTimeout(tb.Context(), 3*time.Minute)
	tb.Cleanup(cancel)
	command := exec.CommandContext(ctx, "mpirun", append(append(args, "-np", strconv.Itoa(ranks)), program...)...)
	// A killed mpirun would leave its ranks behind.
	command.Cancel = func() error { return command.Process.Signal(syscall.SIGTERM) }
	command.WaitDelay = 10 * time.Second
	return command
}
