package libsvm

import (
	"bytes"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/textio"
)

// Sniff tells LIBSVM from a table by the first rows, by majority so that a
// title or a damaged row does not decide. Rows of a single word fit both formats, and
// give the fallback.
func Sniff(in *textio.Input, fallback bool) bool {
	const enoughRows, mostBytes = 16, 16 << 20
	var (
		head          textio.BlockBuffer
		err           error
		pairs, tables int
	)
	for err == nil && pairs+tables == 0 && len(head) < mostBytes {
		err = head.Fill(in.Text, max(len(head), 8<<10))
		text := []byte(head)
		if err == nil { // The last token may be cut in two.
			text = text[:bytes.LastIndexAny(text, " \t\r\n,;|")+1]
		}
		for len(text) > 0 && pairs+tables < enoughRows {
			end := bytes.IndexAny(text, "\r\n")
			if end < 0 {
				end = len(text) - 1
			}
			switch formatOfLine(text[:end+1]) {
			case pairsFormat:
				pairs++
			case tableFormat:
				tables++
			}
			text = text[end+1:]
		}
	}
	in.Unread(head, err)
	return pairs >= tables && (pairs > 0 || fallback)
}

type lineFormat int

const (
	eitherFormat lineFormat = iota
	pairsFormat
	tableFormat
)

// formatOfLine counts faulty LIBSVM as LIBSVM, but not a time of day in a table.
func formatOfLine(line []byte) lineFormat {
	const enoughTokens = 8
	line, _, _ = bytes.Cut(line, []byte{'#'})
	first, rest := nextToken(line)
	var tokens, colons, features int
	for token, rest := nextToken(rest); len(token) > 0 && tokens < enoughTokens; token, rest = nextToken(rest) {
		tokens++
		if bytes.IndexByte(token, ':') >= 0 {
			colons++
		}
		if _, err := parseFeature(token); err == nil || textio.HasPrefix(token, queryPrefix) {
			features++
		}
	}
	delimited := bytes.ContainsAny(first, ",;|")
	_, numberErr := decimal.Parse(first)
	switch {
	case tokens == 0 && delimited:
		return tableFormat
	case tokens == 0:
		if _, err := parseFeature(first); err == nil {
			return pairsFormat
		}
		return eitherFormat
	case delimited && len(bytes.Trim(first, "0123456789,")) > 0 && features < 2:
		return tableFormat
	case 2*features > tokens, colons == tokens && numberErr == nil:
		return pairsFormat
	}
	return tableFormat
}
