package release

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func readme(t *testing.T) (root, text string) {
	t.Helper()
	if testing.Short() {
		t.Skip("what this builds takes no tags or flags from the test")
	}
	root = watchedRoot(t)
	whole, err := os.ReadFile(filepath.Join(root, "README.md"))
	if err != nil {
		t.Fatal(err)
	}
	return root, strings.ReplaceAll(string(whole), "\r\n", "\n")
}

// firstScreen returns the README down to its first section. Commands below that
// may need public data.
func firstScreen(t *testing.T) (root, text string) {
	t.Helper()
	root, text = readme(t)
	text, _, _ = strings.Cut(text, "\n## ")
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

func TestReadmeCoefficientTable(t *testing.T) {
	root, text := readme(t)
	example := regexp.MustCompile(`(?s)\$ head -4 (\S+)\n(.*?)\$ mudag ([^\n]+)\n\.\.\.\n(.*?\nAIC [^\n]+)`).FindStringSubmatch(strings.ReplaceAll(text, "\n    ", "\n"))
	if example == nil {
		t.Fatal("the README shows no table going in and coming out")
	}
	if input, err := os.ReadFile(filepath.Join(root, example[1])); !strings.HasPrefix(strings.ReplaceAll(string(input), "\r\n", "\n"), example[2]) {
		t.Errorf("%s does not begin with %q: %v", example[1], example[2], err)
	}
	if got := output(t, root, "go", append([]string{"run", "./cmd/mudag"}, strings.Fields(example[3])...)...); !strings.HasSuffix(got, example[4]) {
		t.Errorf("it prints\n%s\nwhich does not end with\n%s", got, example[4])
	}
}
