// Package exit turns an error into a message and an exit code.
package exit

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/mudag-go/mudag/algo"
)

// The exit codes. Scripts depend on them.
const (
	OK           = 0
	BadInput     = 1
	BadUsage     = 2
	NotConverged = 3
)

type usageError struct{ error }

// Usage marks a fault in the command line or the environment, not in a file.
func Usage(err error) error { return usageError{err} }

// Usagef is Usage of a formatted error.
func Usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// Explained is the exit code of a command that has said all there is to say.
type Explained int

func (e Explained) Error() string { return fmt.Sprint("exit code ", int(e)) }

// Explain prints err, if there is one, and returns its exit code.
func Explain(stderr io.Writer, err error) int {
	if code, ok := errors.AsType[Explained](err); ok || err == nil {
		return int(code)
	}
	for line := range strings.SplitSeq(strings.TrimSpace(err.Error()), "\n") {
		fmt.Fprintf(stderr, "mudag: %s\n", line)
	}
	return codeOf(err)
}

func codeOf(err error) int {
	_, isUsage := errors.AsType[usageError](err)
	switch {
	case errors.Is(err, algo.ErrNotConverged), errors.Is(err, context.Canceled):
		return NotConverged
	case isUsage, errors.Is(err, algo.ErrSettings):
		return BadUsage
	}
	return BadInput
}
