package textio

import (
	"errors"
	"io"
	"testing"
)

// endlessLine is one row followed by blanks without end.
type endlessLine struct{}

func (endlessLine) ReadAt(p []byte, at int64) (int, error) {
	for done := copy(p, " "); done < len(p); done *= 2 {
		copy(p[done:], p[:done])
	}
	const row = "1 1:1\n"
	copy(p, row[min(at, int64(len(row))):])
	return len(p), nil
}

func TestEndlessLineIsRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("fills a line of the greatest length")
	}
	buffer := make(BlockBuffer, 0, MaxLineSize+4*BlockSize)
	text := io.NewSectionReader(endlessLine{}, 0, 1<<40)
	if lines, err := buffer.ReadStored(text, 0); string(lines.Text) != "1 1:1\n" || !errors.Is(err, errLongLine) {
		t.Errorf("stored text gives %d bytes and %v", len(lines.Text), err)
	}
	stream := NewBlockStream(text, 0)
	if lines, err := stream.Next(&buffer); string(lines.Text) != "1 1:1\n" || err != nil {
		t.Errorf("a stream first gives %d bytes and %v", len(lines.Text), err)
	}
	if lines, err := stream.Next(&buffer); len(lines.Text) != 0 || !errors.Is(err, errLongLine) {
		t.Errorf("a stream then gives %d bytes and %v", len(lines.Text), err)
	}
}
