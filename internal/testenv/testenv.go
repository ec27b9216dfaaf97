// Package testenv finds the files that tests and benchmarks read.
package testenv

import (
	"cmp"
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
	return required(tb, filepath.Join(dir, name), "set MUDAG_DATA to its folder")
}

// StatsmodelsData is PublicData for a table that comes with statsmodels. That is in
// $MUDAG_STATSMODELS, or else where Debian puts it.
func StatsmodelsData(tb testing.TB, name string) string {
	tb.Helper()
	dir := cmp.Or(os.Getenv("MUDAG_STATSMODELS"), "/usr/lib/python3/dist-packages/statsmodels")
	return required(tb, filepath.Join(dir, "datasets", name, name+".csv"), "install python3-statsmodels, or set MUDAG_STATSMODELS to the package's folder")
}

func required(tb testing.TB, path, remedy string) string {
	tb.Helper()
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("MUDAG_REQUIRE_DATA") != "" {
			tb.Fatalf("public data is required: %v", err)
		}
		tb.Skipf("public data set %s is not in %s; %s", filepath.Base(path), filepath.Dir(path), remedy)
	}
	return path
}

// Long skips a test that would take "make test" too long, unless MUDAG_LONG is set. Its name must begin with TestLong.
func Long(tb testing.TB) {
	tb.Helper()
	if os.Getenv("MUDAG_LONG") == "" {
		tb.Skip("make test-long runs this")
	}
}
