// Package textio turns a file or a stream into UTF-8 text, in blocks or in lines,
// whatever its compression and encoding, and places errors in it.
package textio

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"

	"github.com/mudag-go/mudag/internal/isnil"
	"github.com/mudag-go/mudag/internal/norows"
)

// headSize is how much of an input is examined to tell what it is.
const headSize = 512

// Input is decompressed UTF-8 text without a byte-order mark. Every format is
// read through it.
type Input struct {
	// Text yields the text from its start.
	Text *bufio.Reader
	// Stored is the same text with random access, or nil if it only streams.
	Stored *io.SectionReader
	// Close releases the decompressor. The source stays open.
	Close func()
	// Meter follows Text by itself; whoever reads Stored must advance it.
	Meter *Meter

	threads int
}

// Open prepares r for reading, with up to threads to decompress it. progress may be nil.
func Open(r io.Reader, threads int, progress func(read, total int64)) (*Input, error) {
	if isnil.Value(r) {
		return nil, errors.New("the reader is nil")
	}
	in := &Input{Stored: randomAccess(r), Close: func() {}, Meter: &Meter{report: progress}, threads: threads}
	if in.Stored != nil {
		r, in.Meter.total = in.Stored, in.Stored.Size()
	}
	in.Text = bufio.NewReader(&meteredReader{source: r, meter: in.Meter})
	for _, step := range []func() error{in.decompress, in.decode, in.checkText} {
		if err := step(); err != nil {
			in.Close()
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

// Head returns the first bytes of the text without consuming them.
func (in *Input) Head() ([]byte, error) {
	head, err := in.Text.Peek(headSize)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, err
}

// streamFrom replaces the text by r, which transforms it.
func (in *Input) streamFrom(r io.Reader) {
	in.Text, in.Stored = bufio.NewReader(r), nil
}

func (in *Input) decompress() error {
	head, err := in.Head()
	if err != nil {
		return err
	}
	format := compressionOf(head)
	if format == "" {
		return nil
	}
	archive, err := openArchive(format, in.Text, in.threads, in.Stored != nil)
	if err != nil {
		return err
	}
	in.streamFrom(archive)
	in.Close = archive.close
	return nil
}

func (in *Input) decode() error {
	const utf8Mark = "\xef\xbb\xbf"
	head, err := in.Head()
	order, isUTF16 := utf16Order(head)
	switch {
	case err != nil:
	case HasPrefix(head, utf8Mark):
		if in.Stored != nil {
			in.Stored = io.NewSectionReader(in.Stored, int64(len(utf8Mark)), in.Stored.Size()-int64(len(utf8Mark)))
		}
		_, err = in.Text.Discard(len(utf8Mark))
	case isUTF16:
		in.streamFrom(unicode.UTF16(order, unicode.UseBOM).NewDecoder().Reader(in.Text))
	}
	return err
}

// checkText refuses, by their real cause, inputs that would otherwise fail with
// a puzzling complaint about a token.
func (in *Input) checkText() error {
	head, err := in.Head()
	switch {
	case err != nil:
		return err
	case len(head) == 0:
		return &norows.Error{Cause: "the file is empty"}
	case bytes.IndexByte(head, 0) >= 0:
		return errors.New("the file is neither text nor text compressed with gzip, bzip2, xz or zstd")
	}
	return nil
}

// HasPrefix is bytes.HasPrefix for a string.
func HasPrefix(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && string(text[:len(prefix)]) == prefix
}

// Unread puts back what was read from the text, and how that reading ended.
func (in *Input) Unread(head []byte, err error) {
	var rest io.Reader = in.Text
	if err != nil {
		rest = endedReader{err}
	}
	in.Text = bufio.NewReader(io.MultiReader(bytes.NewReader(head), rest))
}

// endedReader repeats how a stream ended, since a terminal would wait if asked again.
type endedReader struct{ err error }

func (r endedReader) Read([]byte) (int, error) { return 0, r.err }
