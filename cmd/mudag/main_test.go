package main

import (
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/mudag-go/mudag/algo"
)

// TestMain lets the test binary stand in for the command, for what only a
// process has: signals, and an environment that is read at start-up.
func TestMain(m *testing.M) {
	if os.Getenv("MUDAG_TEST_AS_COMMAND") != "" {
		main()
	}
	m.Run()
}

func process(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), self, args...)
	command.Env = append(os.Environ(), "MUDAG_TEST_AS_COMMAND=1")
	return command
}

func finish(t *testing.T, command *exec.Cmd) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	command.Stdout, command.Stderr = &stdout, &stderr
	if err := command.Run(); command.ProcessState == nil {
		t.Fatal(err)
	}
	return outcome{command.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

func TestTierVariable(t *testing.T) {
	infoWith := func(tier string) outcome {
		command := process(t, "info", "--json")
		command.Env = append(command.Env, "MUDAG_TIER="+tier)
		return finish(t, command)
	}
	wantParts(t, infoWith("portable").wantCode(t, 0).stdout, `"tier":"portable"`)
	infoWith("sse9").wantError(t, 2, "MUDAG_TIER", "sse9")
}

func TestSignalsCancel(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send these signals")
	}
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		var stdout strings.Builder
		command := process(t, append(endless, dataFile(t, 50))...)
		command.Stdout = &stdout
		rows, err := command.StderrPipe()
		if err == nil {
			err = command.Start()
		}
		if err == nil {
			_, err = rows.Read(make([]byte, 1)) // the solver is running
		}
		if err == nil {
			err = command.Process.Signal(signal)
		}
		if err == nil {
			_, err = io.Copy(io.Discard, rows)
		}
		if err != nil {
			t.Fatal(err)
		}
		if err := command.Wait(); command.ProcessState.ExitCode() != 3 {
			t.Errorf("%v gave %v, want exit code 3", signal, err)
		}
		wantContractKeys(t, stdout.String(), algo.Cancelled)
	}
}
