package sites

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/internal/ranks/mesh"
	"github.com/mudag-go/mudag/internal/testenv"
)

func TestGeneratedKeyIsPrivateAndStays(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "site.key")
	public, err := GenerateKey(path)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := GenerateKey(path); !errors.Is(err, fs.ErrExist) {
		t.Errorf("a second key gave %v", err)
	}
	if key, err := readKey(path); err != nil || mesh.FormatKey(publicOf(key)) != public {
		t.Errorf("the key did not read back: %v", err)
	}
	if files, _ := os.ReadDir(dir); len(files) != 1 {
		t.Errorf("the folder has %v", files)
	}
	missing := filepath.Join(dir, "none", "site.key")
	if _, err := GenerateKey(missing); !errors.Is(err, fs.ErrNotExist) || strings.Contains(err.Error(), ".tmp") {
		t.Errorf("a missing folder gave %v", err)
	}
	if runtime.GOOS == "windows" {
		return
	}
	if info, _ := os.Stat(path); info.Mode().Perm() != 0o600 {
		t.Errorf("its mode is %v", info.Mode())
	}
	if err := os.Chmod(path, 0o640); err != nil {
		t.Fatal(err)
	}
	if _, err := readKey(path); err == nil || !strings.Contains(err.Error(), "chmod 600") {
		t.Errorf("a key that the group can read gave %v", err)
	}
}

func TestStoredKeyOpensUnlessDamaged(t *testing.T) {
	sample, err := os.ReadFile(testenv.Testdata(t, "site-v1.key"))
	if err != nil {
		t.Fatal(err)
	}
	text, secret := string(sample), strings.Fields(string(sample))[3]
	for changed, want := range map[string]string{
		text: "",
		"\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"): "",
		strings.Replace(text, "key 1", "key 2", 1):        "needs a newer mudag",
		strings.Replace(text, secret[:4], "ZZZZ", 1):      "is damaged",
		text[:len(text)/2]:                                "is damaged",
		goodFile:                                          "is not a private key",
		"":                                                "is not a private key",
	} {
		path := filepath.Join(t.TempDir(), "site.key")
		if err := os.WriteFile(path, []byte(changed), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := readKey(path)
		if (err == nil) != (want == "") || err != nil && (!strings.Contains(err.Error(), want) || strings.Contains(err.Error(), secret[4:20])) {
			t.Errorf("%q gave %v, want %q", changed, err, want)
		}
	}
}
