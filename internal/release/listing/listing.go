// Package listing holds the code to a committed list of promises, one a line.
package listing

import (
	"os"
	"slices"
	"strings"
	"testing"
)

// Check fails unless the file at path lists exactly the present lines. With
// MUDAG_ADD_API set it adds the new ones to the file, but it never removes one.
func Check(tb testing.TB, path string, present []string) {
	tb.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	listed := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	if gone := without(listed, present); len(gone) > 0 {
		tb.Errorf("%s promises what is gone or changed:\n%s", path, strings.Join(gone, "\n"))
	}
	switch added := without(present, listed); {
	case len(added) == 0:
	case os.Getenv("MUDAG_ADD_API") == "":
		tb.Errorf("%s lacks these; run \"make api\" to promise them for good:\n%s", path, strings.Join(added, "\n"))
	default:
		all := slices.Compact(slices.Sorted(slices.Values(append(listed, added...))))
		if err := os.WriteFile(path, []byte(strings.Join(all, "\n")+"\n"), 0o644); err != nil {
			tb.Fatal(err)
		}
	}
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}
