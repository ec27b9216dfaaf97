package textio

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
)

const (
	// xzLargestDictionary is how a block header writes maxWindow.
	xzLargestDictionary = 32
	xzLongestHeader     = 1024
)

// xzGuard passes on an archive until a block asks for too large a dictionary,
// which the library would allocate at once and has no option to refuse. Blocks
// need not state their length, so headers are recognized by their checksum.
type xzGuard struct {
	source io.Reader
	// seen ends with the latest bytes, enough for a header that spans two reads.
	seen []byte
	err  error
}

func (g *xzGuard) Read(p []byte) (int, error) {
	if g.err != nil {
		return 0, g.err
	}
	n, err := g.source.Read(p)
	g.seen = append(g.seen[:copy(g.seen, g.seen[max(len(g.seen)-xzLongestHeader, 0):])], p[:n]...)
	if hasGreedyHeader(g.seen) {
		g.err = ErrWindow
		return 0, g.err
	}
	return n, err
}

func hasGreedyHeader(packed []byte) bool {
	const (
		lzma2Filter = "\x21\x01"
		// The header's size, its flags and two optional lengths precede the filter.
		farthestFilter = 2 + 2*binary.MaxVarintLen64
	)
	for at := 0; ; at++ {
		found := bytes.Index(packed[at:], []byte(lzma2Filter))
		if at += found; found < 0 || at+2 >= len(packed) {
			return false
		}
		if packed[at+2] <= xzLargestDictionary {
			continue
		}
		for start := max(at-farthestFilter, 0); start <= at-2; start++ {
			end := start + 4*int(packed[start])
			if end > at+2 && end+4 <= len(packed) && crc32.ChecksumIEEE(packed[start:end]) == binary.LittleEndian.Uint32(packed[end:]) {
				return true
			}
		}
	}
}
