// Package testenv finds the files that tests and benchmarks read.
package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// Root returns the module's top folder.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			tb.Fatal("no go.mod above the working directory")
		}
		dir = parent
	}
}

// Testdata returns the path of a file in the module's testdata folder.
func Testdata(tb testing.TB, name string) string {
	tb.Helper()
	return filepath.Join(Root(tb), "testdata", name)
}

// PublicData returns the path of a public data set, which is read in place from
// $MUDAG_DATA or else from ../shared/data beside the checkout. A missing file
// skips the test, unless MUDAG_REQUIRE_DATA is set, as it is in CI.
func PublicData(tb testing.TB, name string) string {
	tb.Helper()
	dir := os.Getenv("MUDAG_DATA")
	if dir == "" {
		dir = filepath.Join(Root(tb), "..", "shared", "data")
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("MUDAG_REQUIRE_DATA") != "" {
			tb.Fatalf("public data is required: %v", err)
		}
		tb.Skipf("public data set %s is not in %s; set MUDAG_DATA to its folder", name, dir)
	}
	return path
}
