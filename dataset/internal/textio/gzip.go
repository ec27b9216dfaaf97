package textio

import (
	"bufio"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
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
