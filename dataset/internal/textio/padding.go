package textio

import (
	"bufio"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"io"
)

// skipZeros passes the padding that tapes and block devices leave after an
// archive. It returns io.EOF unless something follows.
func skipZeros(packed *bufio.Reader) error {
	for {
		if c, err := packed.ReadByte(); err != nil {
			return err
		} else if c != 0 {
			return packed.UnreadByte()
		}
	}
}

// gzipReader reads members that may each be followed by zeros.
type gzipReader struct {
	packed *bufio.Reader
	member *gzip.Reader
}

func newGzipReader(packed *bufio.Reader) (gzipReader, error) {
	member, err := gzip.NewReader(packed)
	return gzipReader{packed, member}, err
}

func (r gzipReader) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		r.member.Multistream(false)
		if n, err = r.member.Read(p); errors.Is(err, io.EOF) {
			if err = skipZeros(r.packed); err == nil {
				err = r.member.Reset(r.packed)
			}
		}
	}
	return n, err
}

// errAfterBzip2 is how the library meets two bytes other than "BZ" after a stream
// whose checksum was right.
const errAfterBzip2 = bzip2.StructuralError("bad magic value in continuation file")

// bzip2Reader reads streams that may each be followed by zeros.
type bzip2Reader struct {
	packed  bzip2Tail
	streams io.Reader
	err     error
}

func newBzip2Reader(packed *bufio.Reader) *bzip2Reader {
	r := &bzip2Reader{packed: bzip2Tail{Reader: packed}}
	r.streams = bzip2.NewReader(&r.packed)
	return r
}

func (r *bzip2Reader) Read(p []byte) (n int, _ error) {
	for n == 0 && r.err == nil && len(p) > 0 {
		switch n, r.err = r.streams.Read(p); {
		case errors.Is(r.err, errAfterBzip2) && r.packed.lastTwo == 0:
			r.err, r.streams = skipZeros(r.packed.Reader), bzip2.NewReader(&r.packed)
		case r.err != nil && r.packed.added > 0:
			r.err = io.ErrUnexpectedEOF
		}
	}
	return n, r.err
}

// bzip2Tail remembers the last bytes read. It adds two zeros to an input that ends
// in one, since the library would take a single byte of padding for a cut.
type bzip2Tail struct {
	*bufio.Reader
	lastTwo uint16
	added   int
}

func (t *bzip2Tail) ReadByte() (byte, error) {
	c, err := t.Reader.ReadByte()
	if err != nil && errors.Is(err, io.EOF) && byte(t.lastTwo) == 0 && t.added < 2 {
		t.added, err = t.added+1, nil
	}
	t.lastTwo = t.lastTwo<<8 | uint16(c)
	return c, err
}
