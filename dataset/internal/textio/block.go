package textio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/mudag-go/mudag/internal/memory"
	"github.com/mudag-go/mudag/internal/pages"
)

const (
	// BlockSize keeps a block and what is parsed from it in the cache.
	BlockSize = 64 << 10
	// BlockOverhang is read beyond a block in the hope of finishing its last line.
	BlockOverhang = 2 << 10
	// MaxLineSize stops an input without line ends from filling the memory.
	MaxLineSize = 256 << 20
	longLine    = 2 << 20
)

// Faults that any format may meet.
var (
	errLongLine = errors.New("the line is longer than the limit of 256 MiB")
	ErrChanged  = errors.New("the file changed while it was read")
)

// Block is a run of whole lines, the unit of parallel work. Its text is empty or
// ends in a newline, so that scanners need no other test for the end.
type Block struct {
	Text []byte
	// Unterminated tells that the input ended without that newline.
	Unterminated bool
}

func newBlock(text []byte) Block {
	if len(text) == 0 || text[len(text)-1] == '\n' {
		return Block{Text: text}
	}
	return Block{Text: append(text, '\n'), Unterminated: true}
}

// BlockBuffer is one goroutine's room for a block. Reading a block overwrites
// the one before.
type BlockBuffer []byte

// Fill appends n bytes from r, or fewer with an error.
func (b *BlockBuffer) Fill(r io.Reader, n int) error {
	if cap(*b)-len(*b) < n {
		// Doubling keeps a very long line from being copied many times.
		size := len(*b) + max(n, len(*b))
		if err := checkLine(size/2, size); err != nil {
			return err
		}
		*b = append(pages.Bytes(size)[:0], *b...)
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

// checkLine refuses a line for whose sake so many bytes cannot be had.
func checkLine(length, bytes int) error {
	if bytes <= memory.Small {
		return nil
	}
	return memory.Check(fmt.Sprintf("a line of %d MB or more", length/1e6), float64(bytes))
}

// StoredBlocks returns the number of blocks in stored text.
func StoredBlocks(stored *io.SectionReader) int {
	return int((stored.Size() + BlockSize - 1) / BlockSize)
}

// ReadStored returns block i of stored text: the lines that start within its
// i-th BlockSize bytes. A lone CR becomes LF. An error concerns the line after those
// returned.
func (b *BlockBuffer) ReadStored(stored *io.SectionReader, i int) (Block, error) {
	// The byte before the range tells whether a line starts on its first byte.
	from := max(int64(i)*BlockSize-1, 0)
	span := int(int64(i+1)*BlockSize - 1 - from)
	rest := io.NewSectionReader(loneReturns{stored}, from, stored.Size()-from)
	*b = (*b)[:0]
	err := b.Fill(rest, BlockSize+BlockOverhang)
	if err != nil && !errors.Is(err, io.EOF) {
		return Block{}, err
	}
	span = min(span, len(*b))
	start := 0
	if i > 0 {
		if start = bytes.IndexByte((*b)[:span], '\n') + 1; start == 0 {
			return Block{}, nil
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
		case end-lastLine > MaxLineSize:
			return newBlock((*b)[start:lastLine]), errLongLine
		case newline >= 0, errors.Is(err, io.EOF) && from+int64(end) == stored.Size():
			return newBlock((*b)[start:end]), nil
		case errors.Is(err, io.EOF):
			return newBlock((*b)[start:lastLine]), ErrChanged
		case err != nil:
			return newBlock((*b)[start:lastLine]), err
		}
		more := BlockSize
		if end > longLine {
			more = restOfLine(stored, from+int64(end))
		}
		searched, err = end, b.Fill(rest, more)
	}
}

// restOfLine looks ahead, in whole blocks, so that a long line's room is taken only once.
func restOfLine(stored *io.SectionReader, from int64) (length int) {
	for ahead := make([]byte, BlockSize); ; {
		n, err := loneReturns{stored}.ReadAt(ahead, from+int64(length))
		if length += BlockSize; err != nil || length > MaxLineSize-longLine || bytes.IndexByte(ahead[:n], '\n') >= 0 {
			return length
		}
	}
}

// BlockStream cuts a stream into blocks.
type BlockStream struct {
	text newlineReader
	// carried is the start of the line that the last block left unfinished.
	carried []byte
	Done    bool
	// cost is the memory that the reader of a line needs for each of its bytes.
	cost int
	// unchecked counts the bytes since the memory was last looked at.
	unchecked int
}

// NewBlockStream returns the blocks of text, with every line ended by LF. Their
// reader takes up to cost bytes, at most 32, for each byte of a line.
func NewBlockStream(text io.Reader, cost int) *BlockStream {
	return &BlockStream{text: newlineReader{text: text}, cost: cost}
}

// Next returns the next block, and sets Done if it is the last. An error
// concerns the line after those returned.
func (s *BlockStream) Next(b *BlockBuffer) (Block, error) {
	*b = append((*b)[:0], s.carried...)
	for {
		searched := len(*b)
		err := b.Fill(&s.text, BlockSize)
		firstEnd, lastEnd := len(*b), 0
		if newline := bytes.IndexByte((*b)[searched:], '\n'); newline >= 0 {
			firstEnd, lastEnd = searched+newline+1, bytes.LastIndexByte(*b, '\n')+1
		}
		if firstEnd > MaxLineSize {
			lastEnd, err = 0, errLongLine
		} else if short := s.checkRoom(len(*b)-searched, firstEnd); short != nil {
			lastEnd, err = 0, short
		}
		s.Done = err != nil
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

// checkRoom ends a stream in good time, since what is parsed from it piles up.
func (s *BlockStream) checkRoom(read, lineLength int) error {
	const interval, reserve = 8 << 20, 2 * memory.Small
	if s.unchecked += read; s.unchecked < interval {
		return nil
	}
	if s.unchecked = 0; lineLength > interval {
		return checkLine(lineLength, s.cost*min(lineLength+interval, math.MaxInt/32))
	}
	return memory.Check("reading on", reserve)
}
