package libsvm

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/rowset"
)

// measure bounds the size of a block's table, many times faster than
// parsing it. The bound is exact but for oddities: scattered blank lines, and
// zeros written as "-0" or "1e-999".
func measure(text []byte) rowset.Size {
	if bytes.IndexByte(text, '#') < 0 && bytes.IndexByte(text, 'q') < 0 {
		size := rowset.Size{Rows: bytes.Count(text, []byte{'\n'}), Entries: countEntries(text)}
		if size.Rows <= size.Entries { // Otherwise most lines may be blank.
			return size
		}
	}
	var size rowset.Size
	for line := range bytes.Lines(text) {
		if !holdsRow(line) {
			continue
		}
		line, _, _ = bytes.Cut(line, []byte{'#'})
		if _, features, found := bytes.Cut(line, []byte(queryPrefix)); found {
			line = features
		}
		size = size.Plus(rowset.Size{Rows: 1, Entries: countEntries(line)})
	}
	return size
}

// holdsRow tells whether a line is more than blanks and a comment.
func holdsRow(line []byte) bool {
	for _, c := range line {
		if !isBlank(c) && c != '\r' && c != '\n' {
			return c != '#'
		}
	}
	return false
}

// countEntries counts the colons that are not followed by a plain zero.
func countEntries(text []byte) int {
	const (
		everyByte = 0x0101010101010101
		lowBits   = 0x7f * everyByte
	)
	entries := bytes.Count(text, []byte{':'})
	at := 0
	for ; at+9 <= len(text); at += 8 {
		// A byte of differs is zero where ":0" starts.
		window := text[at : at+9]
		differs := (binary.LittleEndian.Uint64(window) ^ ':'*everyByte) | (binary.LittleEndian.Uint64(window[1:]) ^ '0'*everyByte)
		for found := ^((differs&lowBits + lowBits) | differs | lowBits); found != 0; found &= found - 1 {
			if restIsZero(text, at+bits.TrailingZeros64(found)/8+2) {
				entries--
			}
		}
	}
	for ; at+1 < len(text); at++ {
		if text[at] == ':' && text[at+1] == '0' && restIsZero(text, at+2) {
			entries--
		}
	}
	// No entry is shorter than " 1:1" or "1:1\n", so malformed text cannot claim more room.
	return min(entries, (len(text)+1)/4)
}

// restIsZero tells whether the mantissa that continues at text[at] has no digit but 0.
func restIsZero(text []byte, at int) bool {
	for ; at < len(text); at++ {
		if c := text[at]; c != '0' && c != '.' {
			return !decimal.IsDigit(c)
		}
	}
	return true
}

// countRows finds, for a sieve, the lines and rows of a block, which may never be parsed.
func countRows(s *rowset.Sieve, p *rowset.Piece, text []byte) {
	if s == nil {
		return
	}
	for line := range bytes.Lines(text) {
		if p.Lines++; holdsRow(line) {
			p.FileRows++
		}
	}
}
