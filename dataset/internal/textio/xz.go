package textio

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/ulikunitz/xz"
)

// xzReader insists on the archive's footer. The library takes an archive that is
// cut off between two blocks for complete, which would lose rows silently.
type xzReader struct {
	content *xz.Reader
	packed  *xzTail
}

func newXZReader(packed io.Reader) (xzReader, error) {
	tail := &xzTail{source: &xzGuard{source: packed}}
	content, err := xz.NewReader(bufio.NewReader(tail))
	return xzReader{content, tail}, err
}

func (r xzReader) Read(p []byte) (int, error) {
	n, err := r.content.Read(p)
	if errors.Is(err, io.EOF) && !r.packed.isFooter() {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

const xzFooterSize = 12

// xzTail passes on an archive and remembers how it ends.
type xzTail struct {
	source io.Reader
	// latest holds the last bytes read; unpadded, the last up to a non-zero one.
	latest, unpadded [xzFooterSize]byte
}

func (t *xzTail) Read(p []byte) (int, error) {
	n, err := t.source.Read(p)
	if content := bytes.TrimRight(p[:n], "\x00"); len(content) > 0 {
		t.unpadded = shiftIn(t.latest, content)
	}
	t.latest = shiftIn(t.latest, p[:n])
	return n, err
}

func shiftIn(window [xzFooterSize]byte, more []byte) [xzFooterSize]byte {
	more = more[max(len(more)-len(window), 0):]
	kept := copy(window[:], window[len(more):])
	copy(window[kept:], more)
	return window
}

// isFooter looks for a checksum, the six bytes that it covers, and "YZ".
func (t *xzTail) isFooter() bool {
	footer := t.unpadded[:]
	return string(footer[10:]) == "YZ" && binary.LittleEndian.Uint32(footer) == crc32.ChecksumIEEE(footer[4:10])
}
