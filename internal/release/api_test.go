package release

import (
	"go/importer"
	"go/token"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/internal/release/listing"
)

func TestAPI(t *testing.T) {
	root := watchedRoot(t)
	const format = `{{if ne .Name "main"}}{{.ImportPath}} {{.Export}}{{end}}`
	var lines []string
	for line := range strings.Lines(output(t, root, "go", "list", "-export", "-f", format, "./...")) {
		path, compiled, _ := strings.Cut(strings.TrimSpace(line), " ")
		if compiled == "" || listing.IsInternal(path) {
			continue
		}
		open := func(string) (io.ReadCloser, error) { return os.Open(compiled) }
		p, err := importer.ForCompiler(token.NewFileSet(), "gc", open).Import(path)
		if err != nil {
			t.Fatal(err)
		}
		lines = append(lines, listing.Exports(p)...)
	}
	listing.Check(t, filepath.Join(root, "api.txt"), lines)
}
