package dataset

import (
	"bytes"
	"errors"
	"io"

	"github.com/mudag-go/mudag/internal/pages"
)

const (
	// blockSize keeps a block and what is parsed from it in the cache.
	blockSize = 64 << 10
	// blockOverhang is read beyond a block in the hope of finishing its last line.
	blockOverhang = 2 << 10
	// maxLineSize stops an input without line ends from filling the memory.
	maxLineSize = 256 << 20
)

var (
	errLongLine   = errors.New("the line is longer than the limit of 256 MiB")
	errLoneReturn = errors.New("a carriage return stands inside the line; lines must end in LF or CRLF")
	errChanged    = errors.New("the file changed while it was read")
)

// block is a run of whole lines, the unit of parallel work. Its text is empty or
// ends in a newline, so that scanners need no other test for the end.
type block struct {
	text []byte
	// unterminated tells that the input ended without that newline.
	unterminated bool
}

func newBlock(text []byte) block {
	if len(text) == 0 || text[len(text)-1] == '\n' {
		return block{text: text}
	}
	return block{text: append(text, '\n'), unterminated: true}
}

// blockBuffer is one goroutine's room for a block. Reading a block overwrites
// the one before.
type blockBuffer []byte

// fill appends n bytes from r, or fewer with an error.
func (b *blockBuffer) fill(r io.Reader, n int) error {
	if cap(*b)-len(*b) < n {
		// Doubling keeps a very long line from being copied many times.
		*b = append(pages.Bytes(len(*b) + max(n, len(*b)))[:0], *b...)
	}
	for end := len(*b) + n; len(*b) < end; {
		got, err := r.Read((*b)[len(*b):end])
		*b = (*b)[:len(*b)+got]
		if err != nil {
			return err
		}
	}
	return nil
}

// storedBlocks returns the number of blocks in stored text.
func storedBlocks(stored *io.SectionReader) int {
	return int((stored.Size() + blockSize - 1) / blockSize)
}

// readStored returns block i of stored text: the lines that start within its
// i-th blockSize bytes. An error concerns the line after those returned.
func (b *blockBuffer) readStored(stored *io.SectionReader, i int) (block, error) {
	// The byte before the range tells whether a line starts on its first byte.
	from := max(int64(i)*blockSize-1, 0)
	span := int(int64(i+1)*blockSize - 1 - from)
	rest := io.NewSectionReader(stored, from, stored.Size()-from)
	*b = (*b)[:0]
	err := b.fill(rest, blockSize+blockOverhang)
	if err != nil && !errors.Is(err, io.EOF) {
		return block{}, err
	}
	span = min(span, len(*b))
	start := 0
	if i > 0 {
		if start = bytes.IndexByte((*b)[:span], '\n') + 1; start == 0 {
			return block{}, nil
		}
	}
	lastLine := bytes.LastIndexByte((*b)[:span], '\n') + 1
	for searched := span; ; {
		end := len(*b)
		newline := bytes.IndexByte((*b)[searched:], '\n')
		if newline >= 0 {
			end = searched + newline + 1
		}
		switch {
		case end-lastLine > maxLineSize:
			return newBlock((*b)[start:lastLine]), errLongLine
		case newline >= 0, errors.Is(err, io.EOF) && from+int64(end) == stored.Size():
			return newBlock((*b)[start:end]), nil
		case errors.Is(err, io.EOF):
			return newBlock((*b)[start:lastLine]), errChanged
		case err != nil:
			return newBlock((*b)[start:lastLine]), err
		}
		searched, err = end, b.fill(rest, blockSize)
	}
}

// blockStream cuts a stream into blocks.
type blockStream struct {
	text io.Reader
	// carried is the start of the line that the last block left unfinished.
	carried []byte
	done    bool
}

// next returns the next block, and sets done if it is the last. An error
// concerns the line after those returned.
func (s *blockStream) next(b *blockBuffer) (block, error) {
	*b = append((*b)[:0], s.carried...)
	for {
		searched := len(*b)
		err := b.fill(s.text, blockSize)
		firstEnd, lastEnd := len(*b), 0
		if newline := bytes.IndexByte((*b)[searched:], '\n'); newline >= 0 {
			firstEnd, lastEnd = searched+newline+1, bytes.LastIndexByte(*b, '\n')+1
		}
		if firstEnd > maxLineSize {
			lastEnd, err = 0, errLongLine
		}
		s.done = err != nil
		switch {
		case errors.Is(err, io.EOF):
			return newBlock(*b), nil
		case err != nil:
			return newBlock((*b)[:lastEnd]), err
		case lastEnd > 0:
			s.carried = append(s.carried[:0], (*b)[lastEnd:]...)
			return newBlock((*b)[:lastEnd]), nil
		}
	}
}

// hasLoneReturn tells whether a carriage return has text after it in line. Taken
// for a blank it would merge two rows, or hide one in a comment.
func hasLoneReturn(line []byte) bool {
	at := bytes.IndexByte(line, '\r')
	return at >= 0 && len(bytes.TrimLeft(line[at:], " \t\r\n")) > 0
}
