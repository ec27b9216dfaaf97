package dataset

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"

	"github.com/mudag-go/mudag/internal/isnil"
)

// headSize is how much of an input is examined to tell what it is.
const headSize = 512

// input is decompressed UTF-8 text without a byte-order mark. Every format is
// read through it.
type input struct {
	// text yields the text from its start.
	text *bufio.Reader
	// stored is the same text with random access, or nil if it only streams.
	stored *io.SectionReader
	// close releases the decompressor. The source stays open.
	close func()
	// meter follows text by itself; whoever reads stored must advance it.
	meter *meter
}

func openInput(r io.Reader) (*input, error) { return openMeteredInput(r, nil) }

func openMeteredInput(r io.Reader, progress func(read, total int64)) (*input, error) {
	if isnil.Value(r) {
		return nil, errors.New("the reader is nil")
	}
	in := &input{stored: randomAccess(r), close: func() {}, meter: &meter{report: progress}}
	if in.stored != nil {
		r, in.meter.total = in.stored, in.stored.Size()
	}
	in.text = bufio.NewReader(&meteredReader{source: r, meter: in.meter})
	for _, step := range []func() error{in.decompress, in.decode, in.checkText} {
		if err := step(); err != nil {
			in.close()
			return nil, err
		}
	}
	return in, nil
}

// randomAccess takes over what is left of r, or returns nil if r only streams.
func randomAccess(r io.Reader) *io.SectionReader {
	if file, ok := r.(*os.File); ok {
		// Devices and synthetic files seek without complaint but have no true size.
		if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
			return nil
		}
	}
	source, ok := r.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok {
		return nil
	}
	from, err := source.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil
	}
	to, err := source.Seek(0, io.SeekEnd)
	if err != nil {
		return nil
	}
	return io.NewSectionReader(source, from, max(to-from, 0))
}

// head returns the first bytes of the text without consuming them.
func (in *input) head() ([]byte, error) {
	head, err := in.text.Peek(headSize)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, err
}

// streamFrom replaces the text by r, which transforms it.
func (in *input) streamFrom(r io.Reader) {
	in.text, in.stored = bufio.NewReader(r), nil
}

func (in *input) decompress() error {
	head, err := in.head()
	if err != nil {
		return err
	}
	format := compressionOf(head)
	if format == "" {
		return nil
	}
	archive, err := openArchive(format, in.text)
	if err != nil {
		return err
	}
	in.streamFrom(archive)
	in.close = archive.close
	return nil
}

func (in *input) decode() error {
	const utf8Mark = "\xef\xbb\xbf"
	head, err := in.head()
	order, isUTF16 := utf16Order(head)
	switch {
	case err != nil:
	case hasPrefix(head, utf8Mark):
		if in.stored != nil {
			in.stored = io.NewSectionReader(in.stored, int64(len(utf8Mark)), in.stored.Size()-int64(len(utf8Mark)))
		}
		_, err = in.text.Discard(len(utf8Mark))
	case isUTF16:
		in.streamFrom(unicode.UTF16(order, unicode.UseBOM).NewDecoder().Reader(in.text))
	}
	return err
}

// checkText refuses, by their real cause, inputs that would otherwise fail with
// a puzzling complaint about a token.
func (in *input) checkText() error {
	head, err := in.head()
	switch {
	case err != nil:
		return err
	case len(head) == 0:
		return errors.New("the file is empty")
	case bytes.IndexByte(head, 0) >= 0:
		return errors.New("the file is neither text nor text compressed with gzip, bzip2, xz or zstd")
	}
	return nil
}

func hasPrefix(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && string(text[:len(prefix)]) == prefix
}
