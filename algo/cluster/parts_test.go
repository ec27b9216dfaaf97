package cluster

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestNoPartIsLeftOut(t *testing.T) {
	for _, c := range []struct{ pattern, spare, unrelated string }{
		{"part-0000{rank}", "part-00010", "part-00010.crc"},
		{"part-0000{rank}", "part-00002", "part-x0002"},
		{"part-{rank}.svm", "part-01.svm", "part-.svm"},
		{"[a]*{rank}.svm", "[a]*2.svm", "ab2.svm"},
		{"caf\xe9/p{rank}", "caf\xe9/p2", "caf\xe8/p2"},
		{"site0{rank}/data.csv", "site10/data.csv", "site11/notes.txt"},
		{"s{rank}/p{rank}.csv", "s1/p2.csv", "s1/q2.csv"},
		{"2024{rank}", "20242", "20252"},
	} {
		dir := t.TempDir()
		create := func(name string) {
			path := filepath.Join(dir, name)
			if err := cmp.Or(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, nil, 0o600)); err != nil {
				t.Skip("this file system cannot have that name: ", err)
			}
		}
		for _, name := range []string{pathFor(c.pattern, 0), pathFor(c.pattern, 1), c.unrelated} {
			create(name)
		}
		if err := checkAllRead(filepath.Join(dir, c.pattern), 2); err != nil {
			t.Errorf("%q: %v", c.pattern, err)
		}
		create(c.spare)
		if err := checkAllRead(filepath.Join(dir, c.pattern), 2); err == nil || !strings.Contains(err.Error(), c.spare+" would be left out") {
			t.Errorf("%q beside %q: %v", c.spare, c.pattern, err)
		}
	}
}
