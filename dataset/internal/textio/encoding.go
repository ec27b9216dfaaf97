package textio

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// DecodeName returns a name or label as UTF-8. What is not valid UTF-8 is taken
// for Windows-1252; numbers are the same in both, so the rest needs no decoding.
func DecodeName(text []byte) string {
	if utf8.Valid(text) {
		return string(text)
	}
	var name strings.Builder
	for _, c := range text {
		name.WriteRune(charmap.Windows1252.DecodeByte(c))
	}
	return name.String()
}

// utf16Order recognizes UTF-16 by its mark, or else by the zero half of ASCII.
func utf16Order(head []byte) (order unicode.Endianness, ok bool) {
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(half int) bool { return zeros[half] > len(head)/8 && zeros[half] > 8*zeros[1-half] }
	switch {
	case HasPrefix(head, "\xff\xfe"):
		return unicode.LittleEndian, true
	case HasPrefix(head, "\xfe\xff"), mostly(0):
		return unicode.BigEndian, true
	}
	return unicode.LittleEndian, mostly(1)
}
