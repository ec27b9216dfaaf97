package textio

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// linesOf reads the first megabyte of lines, each ended by LF.
func linesOf(r io.Reader) (string, error) {
	in, err := Open(r, 2, nil)
	if err != nil {
		return "", err
	}
	defer in.Close()
	var text strings.Builder
	for lines := NewLines(io.LimitReader(in.Text, 1<<20)); ; {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			return text.String(), nil
		} else if err != nil {
			return "", err
		}
		text.WriteString(string(line) + "\n")
	}
}

func packedBy(t testing.TB, w io.WriteCloser, packed *bytes.Buffer, content []byte) []byte {
	_, err := w.Write(content)
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	defer packed.Reset()
	return bytes.Clone(packed.Bytes())
}

// Any bytes give the same lines however they arrive, and plain text gives its own
// lines, also as UTF-16 in a padded archive.
func FuzzArchivesAndEncodings(f *testing.F) {
	var packed bytes.Buffer
	sample := []byte("größe,b\r\n1,2\r3,4\n")
	zipper := gzip.NewWriter(&packed)
	f.Add(append(packedBy(f, zipper, &packed, sample), 0, 0, 0))
	xzWriter, xzErr := xz.WriterConfig{DictCap: 1 << 12}.NewWriter(&packed)
	zstdWriter, zstdErr := zstd.NewWriter(&packed)
	bzipped, hexErr := hex.DecodeString("425a6839314159265359d5bd1b8e0000055800001040037a102000221a06210030ee956d08a24084d3f177245385090d5bd1b8e000")
	if err := errors.Join(xzErr, zstdErr, hexErr); err != nil {
		f.Fatal(err)
	}
	for _, seed := range [][]byte{
		packedBy(f, xzWriter, &packed, sample), packedBy(f, zstdWriter, &packed, sample), bzipped,
		sample, []byte("\xef\xbb\xbfa\r"), []byte("\xff\xfea\x00\r\x00\n\x00"), []byte("\x00a\x00\n\xd8"), []byte("caf\xe9"),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		got, err := linesOf(bytes.NewReader(content))
		if slow, slowErr := linesOf(iotest.OneByteReader(bytes.NewReader(content))); slow != got || (err == nil) != (slowErr == nil) {
			t.Fatalf("read at once: %q, %v; a byte at a time: %q, %v", got, err, slow, slowErr)
		}
		if name := DecodeName(content); !utf8.ValidString(name) {
			t.Fatalf("the name %q is not UTF-8", name)
		}
		if len(content) == 0 || len(content) > 1<<16 || !utf8.Valid(content) || bytes.ContainsAny(content, "\x00\ufeff") || compressionOf(content) != "" {
			return
		}
		want := strings.TrimSuffix(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(content)), "\n") + "\n"
		var wide []byte
		for _, unit := range utf16.Encode([]rune("\ufeff" + string(content))) {
			wide = binary.LittleEndian.AppendUint16(wide, unit)
		}
		zipper.Reset(&packed)
		unpacked, err := linesOf(bytes.NewReader(append(packedBy(t, zipper, &packed, wide), make([]byte, len(content)%4)...)))
		if got != want || unpacked != want {
			t.Fatalf("got %q, and from an archive %q, %v; want %q", got, unpacked, err, want)
		}
	})
}
