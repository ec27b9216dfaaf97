package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/mudag-go/mudag/algo"
)

const (
	exitOK           = 0
	exitBadInput     = 1
	exitBadUsage     = 2
	exitNotConverged = 3
)

// usageError is a fault in the command line or the environment, not in a file.
type usageError struct{ error }

func usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// explained is the exit code of a command that has said all there is to say.
type explained int

func (e explained) Error() string { return fmt.Sprint("exit code ", int(e)) }

// explain prints err, if there is one, and returns its exit code.
func explain(stderr io.Writer, err error) int {
	if code, ok := errors.AsType[explained](err); ok || err == nil {
		return int(code)
	}
	for line := range strings.SplitSeq(strings.TrimSpace(err.Error()), "\n") {
		fmt.Fprintf(stderr, "mudag: %s\n", line)
	}
	return exitCode(err)
}

func exitCode(err error) int {
	_, isUsage := errors.AsType[usageError](err)
	switch {
	case errors.Is(err, algo.ErrNotConverged), errors.Is(err, context.Canceled):
		return exitNotConverged
	case isUsage, errors.Is(err, algo.ErrSettings):
		return exitBadUsage
	}
	return exitBadInput
}
