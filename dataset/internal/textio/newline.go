package textio

import (
	"bytes"
	"io"
)

// newlineReader turns CRLF and a lone CR into LF.
type newlineReader struct {
	text        io.Reader
	afterReturn bool
}

func (r *newlineReader) Read(p []byte) (int, error) {
	n, err := r.text.Read(p)
	kept := 0
	for rest := p[:n]; len(rest) > 0; {
		if r.afterReturn && rest[0] == '\n' {
			rest = rest[1:]
		}
		end := bytes.IndexByte(rest, '\r') + 1
		if r.afterReturn = end > 0; r.afterReturn {
			rest[end-1] = '\n'
		} else {
			end = len(rest)
		}
		if kept < n-len(rest) {
			copy(p[kept:], rest[:end])
		}
		kept, rest = kept+end, rest[end:]
	}
	return kept, err
}

// loneReturns turns a lone CR into LF. It leaves CRLF, so that no byte moves.
type loneReturns struct{ text io.ReaderAt }

func (r loneReturns) ReadAt(p []byte, offset int64) (int, error) {
	n, err := r.text.ReadAt(p, offset)
	for rest := p[:n]; ; {
		at := bytes.IndexByte(rest, '\r')
		if at < 0 {
			return n, err
		}
		after := rest[at+1:]
		if len(after) == 0 {
			after = []byte{0}
			_, _ = r.text.ReadAt(after, offset+int64(n)) // A failure shows at the next read.
		}
		if after[0] != '\n' {
			rest[at] = '\n'
		}
		rest = rest[at+1:]
	}
}
