package dataset

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

const (
	shortText = "1 1:0.5 3:-2\n-1 2:1\n"
	// shortTextBzip2 is spelled out because Go has no bzip2 writer.
	shortTextBzip2 = "425a6839314159265359d5bd1b8e0000055800001040037a102000221a06210030ee956d08a24084d3f177245385090d5bd1b8e0"
)

func compress(t *testing.T, format string, text string) []byte {
	t.Helper()
	var (
		packed bytes.Buffer
		w      io.WriteCloser
		err    error
	)
	switch format {
	case "gzip":
		w = gzip.NewWriter(&packed)
	case "xz":
		w, err = xz.WriterConfig{DictCap: 1 << 16}.NewWriter(&packed)
	case "zstd":
		w, err = zstd.NewWriter(&packed)
	case "bzip2":
		content, err := hex.DecodeString(shortTextBzip2)
		if err != nil || text != shortText {
			t.Fatal("only shortText exists as bzip2")
		}
		return content
	}
	if err != nil {
		t.Fatal(err)
	}
	_, err = io.WriteString(w, text)
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return packed.Bytes()
}

func TestArchives(t *testing.T) {
	for format, magicSize := range map[string]int{"gzip": 2, "bzip2": 10, "xz": 6, "zstd": 4} {
		t.Run(format, func(t *testing.T) {
			packed := compress(t, format, shortText)
			once, _ := referenceLIBSVM(shortText)
			checkReads(t, packed, once)
			twice, _ := referenceLIBSVM(shortText + shortText)
			checkReads(t, slices.Concat(packed, packed), twice)

			for size := magicSize; size < len(packed); size++ {
				_, err := Read(bytes.NewReader(packed[:size]), "in", Options{})
				if err == nil || !strings.Contains(err.Error(), "the "+format+" archive is cut off") {
					t.Errorf("%d of %d bytes give %v", size, len(packed), err)
				}
			}
			packed[len(packed)-2] ^= 0x55
			_, err := Read(bytes.NewReader(packed), "in", Options{})
			if err == nil || !strings.Contains(err.Error(), "archive cannot be read") {
				t.Errorf("a damaged archive gives %v", err)
			}
		})
	}
}

func TestLongArchives(t *testing.T) {
	text := untidyText(3, 3000)
	want, _ := referenceLIBSVM(text)
	for _, format := range []string{"gzip", "xz", "zstd"} {
		t.Run(format, func(t *testing.T) {
			packed := compress(t, format, "\ufeff"+text)
			checkReads(t, packed, want)
			readEveryWay(packed[:len(packed)*3/4], func(_ *Data, err error) {
				if err == nil || !strings.Contains(err.Error(), "archive is cut off") {
					t.Errorf("a cut archive gives %v", err)
				}
			})
		})
	}
}

func TestZstdWithSkippableFrame(t *testing.T) {
	want, _ := referenceLIBSVM(shortText)
	checkReads(t, append([]byte("\x50\x2a\x4d\x18\x01\x00\x00\x00x"), compress(t, "zstd", shortText)...), want)
}

func TestArchivesWithPadding(t *testing.T) {
	want, _ := referenceLIBSVM(shortText)
	twice, _ := referenceLIBSVM(shortText + shortText)
	for _, format := range []string{"gzip", "bzip2"} {
		packed := compress(t, format, shortText)
		for _, zeros := range []int{1, 2, 3, 10_240} {
			padded := slices.Concat(packed, make([]byte, zeros))
			checkReads(t, padded, want)
			if zeros > 1 {
				checkReads(t, slices.Concat(padded, padded), twice)
			}
			// Zeros make up for no lost end, and hide nothing after them.
			for _, damaged := range [][]byte{slices.Concat(packed[:len(packed)-5], make([]byte, zeros)), append(padded, "1 1:1\n"...)} {
				if _, err := Read(bytes.NewReader(damaged), "in", Options{}); err == nil || !strings.Contains(err.Error(), format+" archive") {
					t.Errorf("%s with %d zeros gives %v", format, zeros, err)
				}
			}
		}
	}
	checkReads(t, append(compress(t, "xz", shortText), make([]byte, 10_000)...), want)
}

func TestUTF16(t *testing.T) {
	want, _ := referenceLIBSVM(shortText)
	for _, order := range []binary.AppendByteOrder{binary.LittleEndian, binary.BigEndian} {
		var content []byte
		for _, unit := range utf16.Encode([]rune("\ufeff# é\r\n" + shortText)) {
			content = order.AppendUint16(content, unit)
		}
		checkReads(t, content, want)
	}
}

func TestReaderFailureIsReported(t *testing.T) {
	failure := errors.New("the disk failed")
	for _, rows := range []int{0, 2, 50_000} {
		text := iotest.HalfReader(strings.NewReader(strings.Repeat("1 1:1\n", rows)))
		if _, err := Read(io.MultiReader(text, iotest.ErrReader(failure)), "in", Options{}); !errors.Is(err, failure) {
			t.Errorf("a failure after %d rows gives %v", rows, err)
		}
	}
}
