package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"maps"
	"slices"
	"testing"
	"testing/fstest"
)

// "make check-release" unpacks a tar archive, but no zip.
func TestZipOpens(t *testing.T) {
	files := contents{"mudag.exe": {[]byte("program"), 0o755}, "docs/a.md": {[]byte("text"), 0o644}}
	data, err := files.zip("top")
	if err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range files {
		if got, err := fs.ReadFile(archive, "top/"+name); err != nil || !bytes.Equal(got, want.data) {
			t.Errorf("%s holds %q, %v", name, got, err)
		}
	}
}

func TestLicencesOfLinkedCodeAreFound(t *testing.T) {
	tree := fstest.MapFS{
		"LICENSE.md": {}, "THIRD_PARTY_LICENSES/terms": {}, "licenses.go": {},
		"linked/hash/LICENSE": {}, "unlinked/LICENSE": {},
	}
	files := contents{}
	err := files.addLicences("m", tree, "linked/hash")
	want := []string{"licenses/m/LICENSE.md", "licenses/m/THIRD_PARTY_LICENSES/terms", "licenses/m/linked/hash/LICENSE"}
	if got := slices.Sorted(maps.Keys(files)); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
	if err := files.addLicences("m", fstest.MapFS{"AUTHORS": {}}, "."); err == nil {
		t.Error("a module without a licence was accepted")
	}
}
