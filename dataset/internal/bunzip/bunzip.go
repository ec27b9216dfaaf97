// Package bunzip decompresses bzip2 on several threads. Blocks are independent but have no
// lengths, so it finds them by their marks and gives each to compress/bzip2 as a stream of its own.
package bunzip

import (
	"cmp"
	"compress/bzip2"
	"errors"
	"io"
	"math/bits"
)

const (
	errDamaged = bzip2.StructuralError("a block is damaged")
	errSum     = bzip2.StructuralError("file checksum mismatch")
	errHeader  = bzip2.StructuralError("something other than bzip2 follows a stream")
)

// maxFalseMarks bounds the work on a damaged block. Chance puts one mark in 2⁴⁷ bits.
const maxFalseMarks = 16

// cursor is a place between blocks, with what is known of the stream there.
type cursor struct {
	place int64
	// level is the digit of the stream's header, or 0 between streams.
	level byte
	sum   uint32
}

// part is a stretch of the input: a block, some padding, or its end.
type part struct {
	start      cursor
	end        int64
	falseMarks int
	result     chan decoded
}

// Reader reads streams that may each be followed by zeros. It uses its source only within Read.
type Reader struct {
	packed  bitSource
	threads int
	next    cursor
	ahead   []part
	current decoded
	// spare is the room of the block that was read last.
	spare []byte
}

// NewReader returns the text of packed, decoding up to threads blocks at once.
func NewReader(packed io.Reader, threads int) *Reader {
	return &Reader{packed: bitSource{source: packed}, threads: max(threads, 1)}
}

func (r *Reader) Read(p []byte) (n int, _ error) {
	for n == 0 && r.current.err == nil && len(p) > 0 {
		if r.current.text == nil {
			r.current = r.await()
		} else if n, r.current.err = r.current.text.Read(p); errors.Is(r.current.err, io.EOF) {
			r.current, r.spare = decoded{}, r.current.room
		}
	}
	return n, r.current.err
}

// Close waits for the blocks that were begun but not read.
func (r *Reader) Close() {
	for _, p := range r.ahead {
		<-p.result
	}
	r.ahead = nil
}

// await returns the next part's text. If its block ran past its mark, that mark was
// only data, and all that was found after it is void.
func (r *Reader) await() decoded {
	for len(r.ahead) < r.threads {
		r.begin(0, 0)
	}
	first := r.ahead[0]
	r.ahead = r.ahead[1:]
	result := <-first.result
	switch {
	case first.falseMarks > 0 && errors.Is(result.err, io.ErrUnexpectedEOF) && !result.overran,
		first.falseMarks == maxFalseMarks:
		// No later mark ends the block either.
		return decoded{err: errDamaged}
	case !result.overran:
		r.packed.dropBefore(first.end)
		return result
	}
	r.Close()
	r.next = first.start
	r.begin(first.end+1, first.falseMarks+1)
	return decoded{}
}

// begin finds the next part, which ends no sooner than leastEnd, and starts to decode it.
func (r *Reader) begin(leastEnd int64, falseMarks int) {
	p := part{start: r.next, falseMarks: falseMarks, result: make(chan decoded, 1)}
	if stream, err := r.cut(leastEnd); stream == nil {
		p.result <- decoded{err: err}
	} else {
		room := r.spare
		r.spare = nil
		go func() { p.result <- decode(stream, room) }()
	}
	p.end = r.next.place
	r.ahead = append(r.ahead, p)
}

// cut moves past the next block and returns it as a stream. After a long way
// without one it returns nothing, so that the way can be forgotten.
func (r *Reader) cut(leastEnd int64) ([]byte, error) {
	for limit := r.next.place + maxBlockBits; r.next.place < limit; {
		at := r.next
		if at.level == 0 {
			if err := r.passGap(); err != nil {
				return nil, err
			}
			continue
		}
		mark, markErr := r.packed.number(at.place, markBits)
		sum, sumErr := r.packed.number(at.place+markBits, sumBits)
		body := at.place + markBits + sumBits
		switch err := cmp.Or(markErr, sumErr); {
		case err != nil:
			return nil, err
		case mark == blockMark:
			end, err := r.packed.nextMark(max(body, leastEnd), body+maxBlockBits)
			if err != nil {
				return nil, err
			}
			r.next = cursor{end, at.level, bits.RotateLeft32(at.sum, 1) ^ uint32(sum)}
			return loneStream(&r.packed, at.level, at.place, end, uint32(sum)), nil
		case mark != endMark:
			return nil, errDamaged
		case uint32(sum) != at.sum:
			return nil, errSum
		}
		r.next = cursor{place: (body + 7) &^ 7}
	}
	return nil, nil
}

// passGap moves past a byte of padding or a stream's header. The input may end here.
func (r *Reader) passGap() error {
	const signature, headerBits = 'B'<<16 | 'Z'<<8 | 'h', 32
	switch first, err := r.packed.byteAt(r.next.place); {
	case err != nil:
		return err
	case first == 0:
		r.next.place += 8
		return nil
	}
	header, err := r.packed.number(r.next.place, headerBits)
	if err != nil {
		return err
	}
	level := byte(header)
	if header>>8 != signature || level < '1' || level > '9' {
		return errHeader
	}
	r.next = cursor{place: r.next.place + headerBits, level: level}
	return nil
}
