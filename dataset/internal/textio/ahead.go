package textio

import "io"

// aheadReader reads its source in a goroutine of its own, a few blocks before they are asked for.
type aheadReader struct {
	filled  chan chunk
	free    chan BlockBuffer
	current chunk
	unread  []byte
}

// chunk is some text, and the error that follows it.
type chunk struct {
	text BlockBuffer
	err  error
}

func readAhead(source io.Reader) *aheadReader {
	const depth = 4
	// There is room for every buffer, so no send waits.
	r := &aheadReader{filled: make(chan chunk, depth+1), free: make(chan BlockBuffer, depth+1)}
	for range depth {
		r.free <- nil
	}
	go func() {
		defer close(r.filled)
		for text := range r.free {
			err := text.Fill(source, BlockSize)
			if r.filled <- (chunk{text, err}); err != nil {
				return
			}
		}
	}()
	return r
}

func (r *aheadReader) Read(p []byte) (int, error) {
	for len(r.unread) == 0 {
		if r.current.err != nil {
			return 0, r.current.err
		}
		r.free <- r.current.text[:0]
		r.current = <-r.filled
		r.unread = r.current.text
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

// Close waits until the source is no longer in use.
func (r *aheadReader) Close() {
	close(r.free)
	for range r.filled {
	}
}
