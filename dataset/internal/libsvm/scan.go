package libsvm

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/rowset"
	"github.com/mudag-go/mudag/dataset/internal/textio"
)

const queryPrefix = "qid:"

// parseBlock fills p from a block. An error concerns line p.lines+1 of it.
func (r *rowParser) parseBlock(lines textio.Block, p *rowset.Piece) error {
	defer func() { p.LabelSet, p.Sightings = r.labels, r.labels.TakeFresh() }()
	p.Lines = 0
	for text := lines.Text; len(text) > 0; p.Lines++ {
		length := scanPlainRow(text, p)
		if length == 0 {
			length = bytes.IndexByte(text, '\n') + 1
			if err := r.parse(text[:length], lines.Unterminated && length == len(text), p); err != nil {
				return err
			}
		} else if label := p.Labels[p.Used.Rows-1]; !r.labels.IsRecent(label) {
			_, end := decimal.Scan(text, 0)
			if err := r.labels.AddNumber(label, text[:end], p.Lines); err != nil {
				return err
			}
		}
		if p.HasIndexZero && r.opts.Matched && !r.opts.FromZero {
			return errIndexZero
		}
		text = text[length:]
	}
	return nil
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// scanPlainRow is the fast path. If text starts with a well-formed row whose
// indices rise, it adds the row to p and returns the line's length. Otherwise it
// returns 0 and leaves the line to rowParser, which defines the format.
//
// The text ends in a newline, which stops every loop.
func scanPlainRow(text []byte, p *rowset.Piece) (length int) {
	label, at := decimal.Scan(text, 0)
	if at == 0 || math.IsInf(label, 0) || p.Used.Rows == len(p.Labels) {
		return 0
	}
	if isBlank(text[at]) && textio.HasPrefix(text[at+1:], queryPrefix) {
		id := at + 1 + len(queryPrefix)
		if _, at = decimal.ScanDigits(text, id, 0); at == id {
			return 0
		}
	}

	columns, values := p.Columns, p.Values[:len(p.Columns)]
	entry, previous := p.Used.Entries, -1
	if text[at] == ' ' {
		length, count := scanOnes(text[at+1:], columns[entry:], values[entry:])
		if count > 0 {
			at, entry = at+length, entry+count
			previous = int(columns[entry-1]) + 1
		}
	}
	for isBlank(text[at]) {
		at++
		if !decimal.IsDigit(text[at]) {
			continue
		}
		index := int(text[at] - '0')
		for at++; decimal.IsDigit(text[at]); at++ {
			if index >= rowset.MaxIndex/10 {
				return 0
			}
			index = index*10 + int(text[at]-'0')
		}
		if text[at] != ':' || index <= previous {
			return 0
		}
		previous = index
		if index == 0 {
			p.HasIndexZero = true
		}
		at++

		value := 1.0
		if text[at] == '1' && text[at+1] <= ' ' {
			at++
		} else {
			start := at
			if value, at = decimal.Scan(text, start); at == start || math.Abs(value) > math.MaxFloat64 {
				return 0
			}
			if value == 0 {
				continue
			}
		}
		if uint(entry) >= uint(len(columns)) {
			return 0
		}
		columns[entry], values[entry] = int32(index-1), value
		entry++
	}

	if text[at] != '\n' {
		tail := text[at : at+bytes.IndexByte(text[at:], '\n')]
		if tail[0] != '#' && tail[0] != '\r' {
			return 0
		}
		at += len(tail)
	}
	p.AddRow(label, entry, previous)
	return at + 1
}

// scanOnes stores a run of features such as "83:1 ", which is all that one-hot
// data holds, at one load each. Their indices must rise from 1 and have at most
// four digits. It returns the run's length in bytes and in features.
func scanOnes(text []byte, columns []int32, values []float64) (length, count int) {
	const (
		suffix     = ':' | '1'<<8 | ' '<<16
		suffixMask = 1<<24 - 1
		zeros      = 0x30303030
	)
	values = values[:len(columns)]
	var previous uint32
	for ; count < len(columns) && length <= len(text)-8; count++ {
		word := binary.LittleEndian.Uint64(text[length : length+8])
		// The shifts pad the index to four digits, one a byte.
		digits, end := uint32(word)^zeros, length
		switch {
		case word>>16&suffixMask == suffix:
			digits, end = digits<<16, end+5
		case word>>24&suffixMask == suffix:
			digits, end = digits<<8, end+6
		case word>>8&suffixMask == suffix:
			digits, end = digits<<24, end+4
		case word>>32&suffixMask == suffix:
			end += 7
		default:
			return length, count
		}
		pairs := (digits*10 + digits>>8) & 0x00ff00ff
		index := pairs * (100<<16 + 1) >> 16
		anyAboveNine := (digits|(digits+0x76767676))&0x80808080 != 0
		if anyAboveNine || index <= previous {
			break
		}
		columns[count], values[count] = int32(index-1), 1
		length, previous = end, index
	}
	return length, count
}
