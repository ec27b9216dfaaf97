package dataset

import (
	"bufio"
	"bytes"
	"io"
)

// sniffFormat tells the format from the first rows, by majority so that a title
// or a damaged row does not decide. Rows of a single word fit both formats, and
// give the fallback.
func sniffFormat(in *input, fallback Format) Format {
	const enoughRows, mostBytes = 16, 16 << 20
	var (
		head          blockBuffer
		err           error
		pairs, tables int
	)
	for err == nil && pairs+tables == 0 && len(head) < mostBytes {
		err = head.fill(in.text, max(len(head), 8<<10))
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
			case LIBSVM:
				pairs++
			case CSV:
				tables++
			}
			text = text[end+1:]
		}
	}
	var rest io.Reader = in.text
	if err != nil {
		rest = endedReader{err}
	}
	in.text = bufio.NewReader(io.MultiReader(bytes.NewReader(head), rest))
	switch {
	case tables > pairs:
		return CSV
	case pairs > 0:
		return LIBSVM
	}
	return fallback
}

// endedReader repeats how a stream ended, since a terminal would wait if asked again.
type endedReader struct{ err error }

func (r endedReader) Read([]byte) (int, error) { return 0, r.err }

// formatOfLine returns "" if the line could be either. Faulty LIBSVM still counts
// as LIBSVM, but a time of day in a table does not.
func formatOfLine(line []byte) Format {
	const enoughTokens = 8
	line, _, _ = bytes.Cut(line, []byte{'#'})
	first, rest := nextToken(line)
	var tokens, colons, features int
	for token, rest := nextToken(rest); len(token) > 0 && tokens < enoughTokens; token, rest = nextToken(rest) {
		tokens++
		if bytes.IndexByte(token, ':') >= 0 {
			colons++
		}
		if _, err := parseFeature(token); err == nil || hasPrefix(token, queryPrefix) {
			features++
		}
	}
	delimited := bytes.ContainsAny(first, ",;|")
	_, numberErr := parseNumber(first)
	switch {
	case tokens == 0 && delimited:
		return CSV
	case tokens == 0:
		if _, err := parseFeature(first); err == nil {
			return LIBSVM
		}
		return ""
	case delimited && len(bytes.Trim(first, "0123456789,")) > 0 && features < 2:
		return CSV
	case 2*features > tokens, colons == tokens && numberErr == nil:
		return LIBSVM
	}
	return CSV
}
