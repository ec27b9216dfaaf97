package textio

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"

	"github.com/mudag-go/mudag/dataset/internal/bunzip"
)

// compression names a compressed format. It is empty for anything else.
type compression string

const (
	gzipFormat  compression = "gzip"
	bzip2Format compression = "bzip2"
	xzFormat    compression = "xz"
	zstdFormat  compression = "zstd"
)

// maxWindow bounds the history that an archive may ask for before it has shown
// any content. xz -9 takes 64 MiB, and zstd --long or --ultra 128 MiB.
const maxWindow = 256 << 20

// ErrWindow refuses an archive that asks for too much memory.
var ErrWindow = errors.New("it needs a window above the limit of 256 MiB; decompress it first")

func compressionOf(head []byte) compression {
	switch {
	case HasPrefix(head, "\x1f\x8b"):
		return gzipFormat
	// "BZh" alone could begin a node's name, so look for a block or the end mark.
	case HasPrefix(head, "BZh") && len(head) > 4 && (HasPrefix(head[4:], "1AY&SY") || HasPrefix(head[4:], "\x17rE8P\x90")):
		return bzip2Format
	case HasPrefix(head, "\xfd7zXZ\x00"):
		return xzFormat
	// pzstd begins with a skippable frame.
	case HasPrefix(head, "\x28\xb5\x2f\xfd"), len(head) > 0 && head[0]&0xf0 == 0x50 && HasPrefix(head[1:], "\x2a\x4d\x18"):
		return zstdFormat
	}
	return ""
}

// archive decompresses a stream, and says in plain words why it cannot.
type archive struct {
	format  compression
	content io.Reader
	close   func()
}

// openArchive reads packed in the background only if it is stored, since closing
// waits for that read, which on a pipe may never end.
func openArchive(format compression, packed *bufio.Reader, threads int, isStored bool) (*archive, error) {
	background := isStored && threads > 1
	a := &archive{format: format, close: func() {}}
	var err error
	switch format {
	case gzipFormat:
		a.content, err = newGzipReader(packed)
	case bzip2Format:
		blocks := bunzip.NewReader(packed, threads)
		a.content, a.close = blocks, blocks.Close
	case xzFormat:
		a.content, err = newXZReader(packed)
	case zstdFormat:
		// Its pipeline has few stages, and each further block in flight takes memory.
		const mostBlocks = 4
		blocks := 1
		if background {
			blocks = min(threads, mostBlocks)
		}
		var decoder *zstd.Decoder
		decoder, err = zstd.NewReader(packed, zstd.WithDecoderConcurrency(blocks), zstd.WithDecoderMaxWindow(maxWindow), zstd.WithDecoderMaxMemory(maxWindow))
		a.content, a.close = decoder, decoder.Close
	}
	if err != nil {
		return nil, a.explain(err)
	}
	if background && (format == gzipFormat || format == xzFormat) {
		ahead := readAhead(a.content)
		a.content, a.close = ahead, ahead.Close
	}
	return a, nil
}

func (a *archive) Read(p []byte) (int, error) {
	n, err := a.content.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = a.explain(err)
	}
	return n, err
}

func (a *archive) explain(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return fmt.Errorf("the %s archive is cut off", a.format)
	}
	if errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded) {
		err = ErrWindow
	}
	return fmt.Errorf("the %s archive cannot be read: %w", a.format, err)
}
