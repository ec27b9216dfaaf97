//go:build unix

package atomicfile

import (
	"os"
	"path/filepath"
	"testing"
)

func existingFile(t *testing.T) (path string, info os.FileInfo) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "fit.json")
	if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	return path, stat(t, path)
}

func stat(t *testing.T, path string) os.FileInfo {
	t.Helper()
	info, err := os.Stat(path)
	if err != nil {
		t.Fatal(err)
	}
	return info
}

func TestReplacingKeepsTheOwner(t *testing.T) {
	path, _ := existingFile(t)
	const user, group = 4321, 8765
	if err := os.Chown(path, user, group); err != nil {
		t.Skipf("this user cannot give a file away: %v", err)
	}
	file, err := Create(path)
	if err == nil {
		err = file.Commit()
	}
	info := stat(t, path)
	if gotUser, gotGroup := ownerOf(info); err != nil || info.Size() != 0 || gotUser != user || gotGroup != group {
		t.Errorf("%d bytes owned by %d:%d, and %v", info.Size(), gotUser, gotGroup, err)
	}
}

func TestStickyFolderStopsOnlyStrangers(t *testing.T) {
	path, old := existingFile(t)
	dir := filepath.Dir(path)
	owner, _ := ownerOf(old)
	if err := checkSticky(stat(t, dir), old, owner+1); err != nil {
		t.Errorf("an ordinary folder: %v", err)
	}
	if err := os.Chmod(dir, 0o700|os.ModeSticky); err != nil {
		t.Fatal(err)
	}
	for user, mayReplace := range map[int]bool{owner: true, owner + 1: false} {
		if err := checkSticky(stat(t, dir), old, user); (err == nil) != mayReplace {
			t.Errorf("user %d on a file of user %d: %v", user, owner, err)
		}
	}
}
