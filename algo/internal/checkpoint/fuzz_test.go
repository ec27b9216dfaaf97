package checkpoint

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"
)

// Most inputs are given a true checksum, without which the header is never parsed.
func FuzzOpen(f *testing.F) {
	for _, header := range []string{
		"1\n" + `{"facts":[],"values":{"steps":"3"},"events":["a"],"rows":1,"columns":2}`,
		"2\n" + `{"values":{},"rows":1,"columns":1,"state_floats":1}`,
		"3\n{}",
	} {
		f.Add([]byte(magic+header+"\n0123456789abcdef"), true)
	}
	f.Add([]byte(magic+"1\n{}\n01234567"), false)
	path := filepath.Join(f.TempDir(), "checkpoint")
	f.Fuzz(func(t *testing.T, content []byte, seal bool) {
		if seal {
			content = binary.LittleEndian.AppendUint64(bytes.Clone(content), xxhash.Sum64(content))
		}
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		r, err := Open(path)
		if err != nil {
			if !strings.HasPrefix(err.Error(), path+": ") {
				t.Fatalf("the error %q does not name the file", err)
			}
			return
		}
		floats := make([]float64, r.Floats())
		r.ReadRow(floats)
		stored := bytes.SplitN(content[:len(content)-sumSize], []byte{'\n'}, 3)[2]
		if err := r.Close(); err != nil || !bytes.Equal(appendFloats(nil, floats), stored) {
			t.Fatalf("read %v, %v from %x", floats, err, stored)
		}
	})
}
