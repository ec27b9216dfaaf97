package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, path string) *File {
	t.Helper()
	f, err := Create(path)
	must(t, err)
	t.Cleanup(f.Discard)
	_, err = io.WriteString(f, "new")
	must(t, err)
	return f
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q, %v; want %q", path, got, err, want)
	}
}

func TestOnlyCommitReplaces(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "out")
	must(t, os.WriteFile(path, []byte("old"), 0o600))
	before, err := os.Stat(path)
	must(t, err)

	start(t, path).Discard()
	f := start(t, path)
	wantContent(t, path, "old")
	must(t, f.Commit())
	f.Discard()
	wantContent(t, path, "new")

	after, err := os.Stat(path)
	must(t, err)
	if after.Mode() != before.Mode() {
		t.Errorf("the mode went from %v to %v", before.Mode(), after.Mode())
	}
	if left, _ := os.ReadDir(dir); len(left) != 1 {
		t.Errorf("the folder holds %v", left)
	}
}

func TestRelativePath(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, start(t, "out").Commit())
	wantContent(t, "out", "new")
}

func TestLinksStayLinks(t *testing.T) {
	dir := t.TempDir()
	link := filepath.Join(dir, "link")
	if err := os.Symlink("target", link); err != nil {
		t.Skip(err)
	}
	for range 2 { // the link dangles the first time
		must(t, start(t, link).Commit())
		wantContent(t, filepath.Join(dir, "target"), "new")
		if _, err := os.Readlink(link); err != nil {
			t.Fatalf("the link was replaced: %v", err)
		}
	}
}

func TestBadPathsFailAtOnce(t *testing.T) {
	dir := t.TempDir()
	missing := filepath.Join(dir, "missing", "out")
	for _, path := range []string{dir, missing} {
		_, err := Create(path)
		if err == nil || !strings.HasPrefix(err.Error(), "cannot write "+path+": ") {
			t.Errorf("Create(%q) gave %v", path, err)
		}
		if path == missing && !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%v does not wrap fs.ErrNotExist", err)
		}
	}
}

func TestDescriptorsAreWrittenDirectly(t *testing.T) {
	if runtime.GOOS != "linux" && runtime.GOOS != "darwin" {
		t.Skip("no /dev/fd")
	}
	reader, writer, err := os.Pipe()
	must(t, err)
	must(t, start(t, fmt.Sprintf("/dev/fd/%d", writer.Fd())).Commit())
	must(t, writer.Close())
	if got, err := io.ReadAll(reader); err != nil || string(got) != "new" {
		t.Errorf("the pipe carried %q, %v", got, err)
	}
	must(t, reader.Close())

	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	must(t, err)
	_, err = log.WriteString("old ")
	must(t, err)
	must(t, start(t, fmt.Sprintf("/dev/fd/%d", log.Fd())).Commit())
	must(t, log.Close())
	wantContent(t, log.Name(), "old new")
}
