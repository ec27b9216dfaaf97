package textio

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"testing"
	"testing/iotest"
)

func TestReadingAheadGivesTheTextBeforeItsError(t *testing.T) {
	broken := errors.New("the disk failed")
	for _, size := range []int{0, 1, BlockSize, 20*BlockSize + 7} {
		text := make([]byte, size)
		for i := range text {
			text[i] = byte(rand.Uint32())
		}
		r := readAhead(io.MultiReader(bytes.NewReader(text), iotest.ErrReader(broken)))
		if got, err := io.ReadAll(r); !bytes.Equal(got, text) || !errors.Is(err, broken) {
			t.Errorf("%d bytes gave %d and %v", size, len(got), err)
		}
		r.Close()
	}
}

func TestClosingEarlyLeavesTheRestUnread(t *testing.T) {
	source := bytes.NewReader(make([]byte, 100*BlockSize))
	r := readAhead(source)
	_, err := r.Read(make([]byte, 1))
	r.Close()
	if left := source.Len() / BlockSize; err != nil || left < 90 {
		t.Errorf("%d blocks are left, with %v", left, err)
	}
}
