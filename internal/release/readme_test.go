package release

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// firstScreen returns the README down to its first section. Commands below that
// may need public data.
func firstScreen(t *testing.T) (root, text string) {
	t.Helper()
	if testing.Short() {
		t.Skip("what this builds takes no tags or flags from the test")
	}
	root = watchedRoot(t)
	readme, err := os.ReadFile(filepath.Join(root, "README.md"))
	if err != nil {
		t.Fatal(err)
	}
	text, _, _ = strings.Cut(strings.ReplaceAll(string(readme), "\r\n", "\n"), "\n## ")
	return root, text
}

func TestReadmeProgram(t *testing.T) {
	root, text := firstScreen(t)
	program := regexp.MustCompile("(?s)```go\n(.*?// prints: ([^\n]+).*?)```").FindStringSubmatch(text)
	if program == nil {
		t.Fatal("the README has no Go program that says what it prints")
	}
	path := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(path, []byte(program[1]), 0o600); err != nil {
		t.Fatal(err)
	}
	if got := output(t, root, "go", "run", path); got != program[2] {
		t.Errorf("it prints %q, not %q", got, program[2])
	}
}

func TestReadmeCommands(t *testing.T) {
	root, text := firstScreen(t)
	lines := regexp.MustCompile(`(?m)^ +(?:go run \./cmd/)?mudag ([^#\n]+)`).FindAllStringSubmatch(text, -1)
	if len(lines) == 0 {
		t.Fatal("the README has no mudag command")
	}
	// The commands write files, so they run beside a copy of their input.
	dir := t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS(filepath.Join(root, "examples"))); err != nil {
		t.Fatal(err)
	}
	output(t, root, "go", "build", "-o", dir, "./cmd/mudag")
	for _, line := range lines {
		// A solve that does not converge has an exit code other than 0.
		if output(t, dir, filepath.Join(dir, "mudag"), strings.Fields(line[1])...) == "" {
			t.Errorf("mudag %s printed nothing", line[1])
		}
	}
}
