package dataset

import (
	"errors"
	"fmt"
	"strconv"
)

// lineError is a fault on one line, counted from 1.
type lineError struct {
	line  int
	cause error
}

func (e *lineError) Error() string { return fmt.Sprintf("%d: %v", e.line, e.cause) }
func (e *lineError) Unwrap() error { return e.cause }

// inFile gives err the form "name:line: cause" or "name: cause".
func inFile(name string, err error) error {
	if _, hasLine := errors.AsType[*lineError](err); hasLine {
		return fmt.Errorf("%s:%w", name, err)
	}
	return fmt.Errorf("%s: %w", name, err)
}

// quote makes text from a file short and safe enough for a message.
func quote(text []byte) string {
	const longest = 40
	if len(text) > longest {
		return strconv.Quote(string(text[:longest])) + "..."
	}
	return strconv.Quote(string(text))
}
