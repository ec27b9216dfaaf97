package sites

import (
	"crypto/ed25519"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/internal/ranks/mesh"
)

func keyText(seed int) string {
	return mesh.FormatKey(publicOf(ed25519.NewKeyFromSeed(fmt.Appendf(nil, "%32d", seed))))
}

// goodFile has its sites at the lines 3, 7 and 12.
var goodFile = fmt.Sprintf(`links = [["west", "middle"],
  ["middle", "east"]] # a line
[[site]]
name = "west"
key = %q

[[site]]
name = "middle"
address = "middle.example.org:7400"
key = %q

[[site]]
name = "east"
address = "[2001:db8::1]:7400"
key = %q
`, keyText(1), keyText(2), keyText(3))

func planOf(t *testing.T, text string) (mesh.Plan, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "sites.toml")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return readPlan(path)
}

func TestRanksDependOnTheContentAlone(t *testing.T) {
	want, err := planOf(t, goodFile)
	if err != nil || want.Sites[0].Name != "middle" || want.Sites[1].Name != "east" || !reflect.DeepEqual(want.Links, [][2]int{{0, 1}, {0, 2}}) {
		t.Fatalf("got %+v, %v", want, err)
	}
	parts := strings.Split(goodFile, "[[site]]")
	for name, text := range map[string]string{
		"from Windows": "\ufeff" + strings.ReplaceAll(goodFile, "\n", "\r\n"),
		"reordered":    strings.Join([]string{"links = [['east', 'middle'], ['middle', 'west'], ['west', 'middle'],]\n", parts[3], parts[1], parts[2]}, "[[site]]"),
		"inline": fmt.Sprintf("site = [{name = 'west', key = %q}, # first\n{name = 'east', key = %q, address = '[2001:db8::1]:7400'},\n"+
			"{'name' = 'middle', key = %q, address = 'middle.example.org:7400'}]\n%s", keyText(1), keyText(3), keyText(2), parts[0]),
	} {
		if got, err := planOf(t, text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestFaultsHaveTheirLineAndCause(t *testing.T) {
	for _, c := range []struct{ old, now, want string }{
		{`links =`, `link =`, `:1: unknown key "link"`},
		{`address = "m`, `host = "m`, `:9: unknown key "host"`},
		{`name = "west"`, `Name = "west"`, `:4: unknown key "Name"`},
		{`name = "west"`, `name.first = "west"`, `:4: unknown key "name.first"`},
		{`name = "west"`, `"\u001b[2J" = "west"`, `:4: unknown key "\x1b[2J"`},
		{"[[site]]", "[[sites]]", `:3: unknown table "sites"`},
		{`name = "east"`, "name = 'east'\nlinks = []", ":14: links must come before the first [[site]]"},
		{`name = "east"`, "name = 'east'\nname = 'far'", ":14: key name is already defined"},
		{`name = "east"`, `name = east`, ":13: "},
		{`name = "east"`, `name = 5`, ":13: the name must be text"},
		{`name = "east"`, ``, ":12: a site has no name"},
		{`name = "east"`, `name = "west"`, `:13: two sites are named "west"`},
		{`name = "east"`, `name = "=east"`, `:13: the name "=east" must begin`},
		{`name = "east"`, `name = "e\u001b"`, `:13: the name "e\x1b" must`},
		{`name = "east"`, `name = "` + strings.Repeat("e", 65) + `"`, ":13: a name has at most 64 bytes"},
		{`key = "` + keyText(3) + `"`, ``, `:12: site "east" has no key`},
		{keyText(3), keyText(1), `:15: site "east" has the same key as site "west"`},
		{keyText(3), keyText(3)[:40], `:15: the key of site "east" is not`},
		{keyText(3), keyText(3)[8:], `:15: the key of site "east" is not`},
		{"org:7400", "org", `:9: the address of site "middle"`},
		{"org:7400", "org:0", `:9: the address of site "middle"`},
		{"org:7400", "org:74000", `:9: the address of site "middle"`},
		{"middle.example.org", "", `:9: the address of site "middle"`},
		{"middle.example", "https://middle.example", `:9: the address of site "middle"`},
		{"middle.example", "middle example", `:9: the address of site "middle"`},
		{`"middle", "east"]`, `"middle", "East"]`, `:2: a link names "East", but no site`},
		{`"middle", "east"]`, `"east", "east"]`, `:2: site "east" is linked to itself`},
		{`"middle", "east"]`, `"middle", "east", "west"]`, ":2: links must be pairs"},
		{`["west", "middle"]`, `"west", "middle"`, ":1: links must be pairs"},
		{`["middle", "east"]`, ``, `:12: no chain of links joins site "east" to site "west"`},
		{`address = "middle.example.org:7400"`, ``, `:1: sites "west" and "middle" are linked, but neither has an address`},
		{goodFile, strings.Split(goodFile, "\n\n")[0], ": a run needs 2 to 256 sites"},
		{goodFile, "", ": a run needs 2 to 256 sites"},
		{goodFile, "[site]\nname = 'a'", `:1: unknown table "site"; each site begins with [[site]]`},
		{goodFile, "mudag-private-key 1\n", ": it is a private key"},
		{goodFile, "\xff\xfel\x00", ": it is UTF-16"},
	} {
		if _, err := planOf(t, strings.Replace(goodFile, c.old, c.now, 1)); err == nil || !strings.Contains(err.Error(), "sites.toml"+c.want) {
			t.Errorf("with %q: got %v, want %q", c.now, err, c.want)
		}
	}
}

func TestDamagedFilesGiveAPlanOrPlainText(t *testing.T) {
	const alphabet = "[]{}\"'=,.#\n\x1b\x00 a1"
	random := rand.New(rand.NewPCG(15, 0))
	for range 5000 {
		text := []byte(goodFile)
		for range 1 + random.IntN(3) {
			text[random.IntN(len(text))] = alphabet[random.IntN(len(alphabet))]
		}
		if plan, err := parsePlan(string(text)); err == nil && len(plan.Sites) != 3 || err != nil && mesh.Plain(err.Error()) != err.Error() {
			t.Fatalf("%q gave %+v, %q", text, plan, err)
		}
	}
}
