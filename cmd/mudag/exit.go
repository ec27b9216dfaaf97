package main

import (
	"context"
	"errors"
	"fmt"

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
