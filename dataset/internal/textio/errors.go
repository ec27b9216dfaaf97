package textio

import (
	"errors"
	"fmt"
	"strconv"
)

type lineError struct {
	line  int
	cause error
}

// AtLine places cause on a line, counted from 1.
func AtLine(line int, cause error) error { return &lineError{line, cause} }

func (e *lineError) Error() string { return fmt.Sprintf("%d: %v", e.line, e.cause) }
func (e *lineError) Unwrap() error { return e.cause }

// InFile gives err the form "name:line: cause" or "name: cause".
func InFile(name string, err error) error {
	if _, hasLine := errors.AsType[*lineError](err); hasLine {
		return fmt.Errorf("%s:%w", name, err)
	}
	return fmt.Errorf("%s: %w", name, err)
}

// Quote makes text from a file short and safe enough for a message.
func Quote(text []byte) string {
	const longest = 40
	if len(text) > longest {
		return strconv.Quote(string(text[:longest])) + "..."
	}
	return strconv.Quote(string(text))
}
