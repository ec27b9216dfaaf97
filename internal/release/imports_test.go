package release

import (
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
)

const (
	module    = "github.com/mudag-go/mudag/"
	orderPage = "docs/architecture.md"
)

func TestImportsRunDownTheTable(t *testing.T) {
	for _, fault := range orderFaults(t, os.DirFS(watchedRoot(t))) {
		t.Errorf("%s: %s", orderPage, fault)
	}
}

func TestOrderFaultsAreFound(t *testing.T) {
	source := func(tag, imported string) *fstest.MapFile {
		return &fstest.MapFile{Data: fmt.Appendf(nil, "//go:build %s\n\npackage p\n\nimport _ %q\n", tag, module+imported)}
	}
	got := orderFaults(t, fstest.MapFS{
		orderPage:       {Data: []byte("| Folder | Job |\n| --- | --- |\n| `a` | Not `d`. |\n| `b`, `c` | |\n| `a`, `gone` | |\n\n| `later` | |\n")},
		"a/down.go":     source("linux", "b"),
		"b/beside.go":   source("linux", "c"),
		"c/up.go":       source("plan9 && rare", "a"),
		"c/up_test.go":  source("linux", "a"),
		"d/unlisted.go": source("linux", "a"),
		"other/go.mod":  {},
		"other/main.go": source("linux", "a"),
	})
	want := []string{
		"a is listed twice",
		"gone is listed, but there is no such folder",
		"b/beside.go imports c, which is not below b",
		"c/up.go imports a, which is not below c",
		"d needs a row",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestHeavyLibrariesAreLinkedOnlyWhereNeeded(t *testing.T) {
	root := watchedRoot(t)
	command, sites := []string{"cmd/"}, []string{"cmd/", "algo/sites", "internal/ranks/mesh"}
	users := map[string][]string{
		"gonum.org/v1/plot": command, "github.com/spf13/cobra": command,
		"google.golang.org/grpc": sites, "github.com/pelletier/go-toml/v2": sites,
	}
	for _, tags := range []string{"", "mpi,netlib,purego"} {
		listed := output(t, root, "go", "list", "-e", "-tags", tags, "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...")
		for heavy, prefixes := range users {
			isLinked := false
			for line := range strings.Lines(listed) {
				switch paths := strings.Fields(line); {
				case !slices.Contains(paths[1:], heavy):
				case slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(paths[0], module+prefix) }):
					isLinked = true
				default:
					t.Errorf("with tags %q, %s links %s", tags, paths[0], heavy)
				}
			}
			if !isLinked {
				t.Errorf("with tags %q, not even %q link %s", tags, prefixes, heavy)
			}
		}
	}
}

// orderFaults holds the module in tree to the first table of its orderPage.
func orderFaults(t *testing.T, tree fs.FS) (faults []string) {
	t.Helper()
	rowOf := map[string]int{}
	for row, folders := range tableRows(t, tree) {
		for _, folder := range folders {
			if _, isListed := rowOf[folder]; isListed {
				faults = append(faults, folder+" is listed twice")
			} else if _, err := fs.Stat(tree, folder); err != nil {
				faults = append(faults, folder+" is listed, but there is no such folder")
			} else {
				rowOf[folder] = row
			}
		}
	}
	imports := ownImports(t, tree)
	for _, file := range slices.Sorted(maps.Keys(imports)) {
		folder := path.Dir(file)
		row, isListed := rowOf[folder]
		if !isListed {
			faults = append(faults, folder+" needs a row")
			continue
		}
		for _, imported := range imports[file] {
			if other, isListed := rowOf[imported]; isListed && other <= row {
				faults = append(faults, fmt.Sprintf("%s imports %s, which is not below %s", file, imported, folder))
			}
		}
	}
	return slices.Compact(faults)
}

// tableRows returns the names in backquotes in each row's first cell.
func tableRows(t *testing.T, tree fs.FS) (rows [][]string) {
	t.Helper()
	page, err := fs.ReadFile(tree, orderPage)
	if err != nil {
		t.Fatal(err)
	}
	table, quoted := regexp.MustCompile(`(?m)(^\|.*\n)+`), regexp.MustCompile("`([^`]+)`")
	for line := range strings.Lines(string(table.Find(page))) {
		cell, _, _ := strings.Cut(line[1:], "|")
		var folders []string
		for _, match := range quoted.FindAllStringSubmatch(cell, -1) {
			folders = append(folders, match[1])
		}
		rows = append(rows, folders)
	}
	return rows
}

// ownImports maps each file but tests to the module's folders that it imports.
// Unlike "go list", it reads the files of every build tag and platform at once.
func ownImports(t *testing.T, tree fs.FS) map[string][]string {
	t.Helper()
	imports := map[string][]string{}
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
			return err
		case entry.IsDir():
			if _, err := fs.Stat(tree, name+"/go.mod"); err == nil || entry.Name()[0] == '.' || entry.Name() == "testdata" {
				return fs.SkipDir
			}
			return nil
		case !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		source, err := fs.ReadFile(tree, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
		if err != nil {
			return err
		}
		imports[name] = nil
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value) // the parser has checked it
			if folder, isOwn := strings.CutPrefix(imported, module); isOwn {
				imports[name] = append(imports[name], folder)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return imports
}
