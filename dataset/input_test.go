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

func compress(t *testing.T, format compression, text string) []byte {
	t.Helper()
	var (
		packed bytes.Buffer
		w      io.WriteCloser
		err    error
	)
	switch format {
	case gzipFormat:
		w = gzip.NewWriter(&packed)
	case xzFormat:
		w, err = xz.WriterConfig{DictCap: 1 << 16}.NewWriter(&packed)
	case zstdFormat:
		w, err = zstd.NewWriter(&packed)
	case bzip2Format:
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
	for format, magicSize := range map[compression]int{gzipFormat: 2, bzip2Format: 10, xzFormat: 6, zstdFormat: 4} {
		t.Run(string(format), func(t *testing.T) {
			packed := compress(t, format, shortText)
			once, _ := referenceLIBSVM(shortText)
			checkReads(t, packed, once)
			twice, _ := referenceLIBSVM(shortText + shortText)
			checkReads(t, slices.Concat(packed, packed), twice)

			for size := magicSize; size < len(packed); size++ {
				_, err := Read(bytes.NewReader(packed[:size]), "in", Options{})
				if err == nil || !strings.Contains(err.Error(), "the "+string(format)+" archive is cut off") {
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
	for _, format := range []compression{gzipFormat, xzFormat, zstdFormat} {
		t.Run(string(format), func(t *testing.T) {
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
	checkReads(t, append([]byte("\x50\x2a\x4d\x18\x01\x00\x00\x00x"), compress(t, zstdFormat, shortText)...), want)
}

func TestXZWithPadding(t *testing.T) {
	want, _ := referenceLIBSVM(shortText)
	checkReads(t, append(compress(t, xzFormat, shortText), make([]byte, 10_000)...), want)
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

// endlessLine is one row followed by blanks without end.
type endlessLine struct{}

func (endlessLine) ReadAt(p []byte, at int64) (int, error) {
	for done := copy(p, " "); done < len(p); done *= 2 {
		copy(p[done:], p[:done])
	}
	const row = "1 1:1\n"
	copy(p, row[min(at, int64(len(row))):])
	return len(p), nil
}

func TestEndlessLineIsRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("fills a line of the greatest length")
	}
	buffer := make(blockBuffer, 0, maxLineSize+4*blockSize)
	text := io.NewSectionReader(endlessLine{}, 0, 1<<40)
	if lines, err := buffer.readStored(text, 0); string(lines.text) != "1 1:1\n" || !errors.Is(err, errLongLine) {
		t.Errorf("stored text gives %d bytes and %v", len(lines.text), err)
	}
	stream := blockStream{text: text}
	if lines, err := stream.next(&buffer); string(lines.text) != "1 1:1\n" || err != nil {
		t.Errorf("a stream first gives %d bytes and %v", len(lines.text), err)
	}
	if lines, err := stream.next(&buffer); len(lines.text) != 0 || !errors.Is(err, errLongLine) {
		t.Errorf("a stream then gives %d bytes and %v", len(lines.text), err)
	}
}
