// Package lazy puts off work that would otherwise slow every start of the command.
package lazy

import (
	"regexp"
	"sync"
)

// Regexp compiles the pattern at its first use.
func Regexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
