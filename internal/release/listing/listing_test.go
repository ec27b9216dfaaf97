package listing

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestExports(t *testing.T) {
	const source = `package p
const Limit, hidden = 8, 9
var Hook func(step int) error
type Name string
type Other = Name
type base struct{ Size int }
func (base) Len() int { return 0 }
type Box struct { base; Name; secret int }
func (*Box) Fill(first int, rest ...Name) (n int, err error) { return }
func (*Box) drain() {}
type Sized interface{ Len() int }
func Zero[T ~int]() T { return 0 }`
	const want = `const Limit = 8
const Limit untyped int
func Zero[T ~int]() T
method (*Box) Fill(int, ...Name) (int, error)
method (Box) Len() int
type Box struct
type Box struct, Size int
type Box struct, embedded Name
type Name string
type Other = Name
type Sized interface { Len }
type Sized interface, Len() int
var Hook func(int) error`
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, "p.go", source, 0)
	if err != nil {
		t.Fatal(err)
	}
	p, err := new(types.Config).Check("p", positions, []*ast.File{file}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if got := strings.ReplaceAll(strings.Join(Exports(p), "\n"), "pkg p, ", ""); got != want {
		t.Errorf("got\n%s", got)
	}
}

type recorder struct {
	testing.TB
	failed bool
}

func (r *recorder) Errorf(string, ...any) { r.failed = true }

func TestCheckOnlyAdds(t *testing.T) {
	for _, c := range []struct {
		present, add, after string
		fails               bool
	}{
		{"c a", "", "a\nc\n", false},
		{"a", "", "a\nc\n", true},
		{"a b c", "", "a\nc\n", true},
		{"a b c", "1", "a\nb\nc\n", false},
		{"a b", "1", "a\nb\nc\n", true},
	} {
		path := filepath.Join(t.TempDir(), "api.txt")
		if err := os.WriteFile(path, []byte("a\nc\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		t.Setenv("MUDAG_ADD_API", c.add)
		r := &recorder{TB: t}
		Check(r, path, strings.Fields(c.present))
		if after, err := os.ReadFile(path); err != nil || string(after) != c.after || r.failed != c.fails {
			t.Errorf("%+v: failed is %t, and the file holds %q, %v", c, r.failed, after, err)
		}
	}
}
