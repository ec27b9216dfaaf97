package testenv

import (
	"context"
	"os"
	"os/exec"
	"slices"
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

// MpirunFlags starts so many ranks that talk on loopback alone.
func MpirunFlags(transport string, ranks int) []string {
	flags := []string{
		"--mca", "oob_tcp_if_include", "lo", "--mca", "btl_tcp_if_include", "lo",
		"--mca", "pml", "ob1", "--mca", "btl", transport, "--oversubscribe", "-np", strconv.Itoa(ranks),
	}
	if os.Geteuid() == 0 {
		flags = append(flags, "--allow-run-as-root")
	}
	return flags
}

// Mpirun returns a command that starts so many ranks of a program.
func Mpirun(tb testing.TB, transport string, ranks int, program ...string) *exec.Cmd {
	// Other tests need the cores too.
	sharing := []string{"--bind-to", "none", "--mca", "mpi_yield_when_idle", "1"}
	return Launch(tb, slices.Concat([]string{"mpirun"}, sharing, MpirunFlags(transport, ranks), program)...)
}

// Launch returns the command of a launcher's whole line. A job that hangs is ended after a few minutes.
func Launch(tb testing.TB, line ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(tb.Context(), 3*time.Minute)
	tb.Cleanup(cancel)
	command := exec.CommandContext(ctx, line[0], line[1:]...)
	// A killed mpirun would leave its ranks behind.
	command.Cancel = func() error { return command.Process.Signal(syscall.SIGTERM) }
	command.WaitDelay = 10 * time.Second
	return command
}
