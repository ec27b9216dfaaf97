package bunzip

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"
)

// The marks before a block and at the end of a stream. They may begin at any bit.
const (
	blockMark = 0x314159265359
	endMark   = 0x177245385090
	markBits  = 48
	sumBits   = 32
)

// maxBlockBits is well above what 900,000 symbols of 20 bits and their tables take.
const maxBlockBits = 8 * (4 << 20)

// bitSource holds the part of an input that may be needed again. Its places count bits
// from the input's start.
type bitSource struct {
	source  io.Reader
	held    []byte
	dropped int64
	err     error
}

// byteAt returns the byte that holds the bit at place, or the error that ended the input.
func (s *bitSource) byteAt(place int64) (byte, error) {
	const readSize = 64 << 10
	i := int(place/8 - s.dropped)
	for i >= len(s.held) {
		if s.err != nil {
			return 0, s.err
		}
		var n int
		s.held = slices.Grow(s.held, readSize)
		n, s.err = s.source.Read(s.held[len(s.held):][:readSize])
		s.held = s.held[:len(s.held)+n]
	}
	return s.held[i], nil
}

// number returns the width bits from place, at most 56, which the input must have.
func (s *bitSource) number(place, width int64) (uint64, error) {
	end := place + width
	if _, err := s.byteAt(end - 1); err != nil {
		return 0, cutOff(err)
	}
	var window uint64
	for _, b := range s.held[place/8-s.dropped : (end+7)/8-s.dropped] {
		window = window<<8 | uint64(b)
	}
	return window >> (-end & 7) & (1<<width - 1), nil
}

// nextMark returns the first place in [from, limit) at which either mark stands.
func (s *bitSource) nextMark(from, limit int64) (int64, error) {
	// A mark's second byte is whole wherever it begins, and rules out most places.
	var possible [256]bool
	for shift := range 8 {
		possible[byte(uint64(blockMark)>>(32+shift))], possible[byte(uint64(endMark)>>(32+shift))] = true, true
	}
	for first := from &^ 7; first < limit; first += 8 {
		if _, err := s.byteAt(first + 8); err != nil {
			return 0, cutOff(err)
		}
		seconds, passed := s.held[first/8+1-s.dropped:], 0
		for passed < len(seconds)-1 && !possible[seconds[passed]] {
			passed++
		}
		if first += 8 * int64(passed); first >= limit {
			break
		}
		second := seconds[passed]
		for place := max(first, from); possible[second] && place < first+8; place++ {
			if mark, err := s.number(place, markBits); err != nil || mark == blockMark || mark == endMark {
				return place, err
			}
		}
	}
	return 0, errDamaged
}

// appendBits appends the held bits in [from, to), and zeros up to a whole byte.
func (s *bitSource) appendBits(out []byte, from, to int64) []byte {
	in, shift := s.held[from/8-s.dropped:], from&7
	i, size := int64(0), (to-from+7)/8
	for ; i+8 < size; i += 8 {
		out = binary.BigEndian.AppendUint64(out, binary.BigEndian.Uint64(in[i:])<<shift|uint64(in[i+8]>>(8-shift)))
	}
	for ; i < size; i++ {
		out = append(out, in[i]<<shift|in[i+1]>>(8-shift))
	}
	out[len(out)-1] &= 0xff << ((from - to) & 7)
	return out
}

// dropBefore forgets the bytes before place.
func (s *bitSource) dropBefore(place int64) {
	s.held, s.dropped = s.held[place/8-s.dropped:], place/8
}

func cutOff(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
