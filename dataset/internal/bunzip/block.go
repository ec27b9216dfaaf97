package bunzip

import (
	"bytes"
	"compress/bzip2"
	"errors"
	"io"
)

// decodeAhead bounds the memory of a waiting block, whose runs can expand to 46 MB.
const decodeAhead = 2 << 20

// decoded is a block's text, or why there is none.
type decoded struct {
	text io.Reader
	// room holds the start of the text, and may serve another block once that is read.
	room []byte
	err  error
	// overran tells that the block went on past the mark that was taken for its end.
	overran bool
}

// loneStream makes a stream of the one block in [from, to), whose checksum is then the stream's too.
func loneStream(packed *bitSource, level byte, from, to int64, sum uint32) []byte {
	stream := append(make([]byte, 0, (to-from)/8+16), 'B', 'Z', 'h', level)
	stream = packed.appendBits(stream, from, to)
	used := (to - from) & 7
	put := func(value uint64, width int) {
		for bit := width - 1; bit >= 0; bit-- {
			if used == 0 {
				stream = append(stream, 0)
			}
			stream[len(stream)-1] |= byte(value>>bit&1) << (7 - used)
			used = (used + 1) & 7
		}
	}
	put(endMark, markBits)
	put(uint64(sum), sumBits)
	return stream
}

func decode(stream, text []byte) decoded {
	packed := bytes.NewReader(stream)
	rest := bzip2.NewReader(packed)
	if text == nil {
		text = make([]byte, decodeAhead)
	}
	var (
		size int
		err  error
	)
	for n := 0; size < len(text) && err == nil; size += n {
		n, err = rest.Read(text[size:])
	}
	switch {
	case err == nil:
		return decoded{text: io.MultiReader(bytes.NewReader(text), rest), room: text}
	case errors.Is(err, io.EOF):
		return decoded{text: bytes.NewReader(text[:size]), room: text}
	}
	return decoded{err: err, overran: packed.Len() <= (markBits+sumBits)/8}
}
