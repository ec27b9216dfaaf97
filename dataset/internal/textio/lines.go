package textio

import (
	"bytes"
	"io"
)

// Lines hands out lines that ended in LF, CRLF or CR.
type Lines struct {
	// Text holds whole lines, and stream the rest unless it is nil.
	Text   []byte
	stream *BlockStream
	buffer BlockBuffer
	// Err concerns the line after Text.
	Err error
	// Line is the number of the last line returned.
	Line int
}

// NewLines returns the lines of a stream.
func NewLines(text io.Reader) Lines {
	// A long line is copied, cut into cells and decoded, once for each delimiter that is tried.
	const cost = 24
	return Lines{stream: NewBlockStream(text, cost)}
}

func (r *Lines) more() bool { return r.stream != nil && !r.stream.Done }

// Preview returns the first lines, enough to tell a table's layout.
func (r *Lines) Preview() []byte {
	const enoughLines, mostBytes = 32, 32 << 20
	for lines := 0; r.more() && lines < enoughLines && (lines < 2 || len(r.Text) < mostBytes); {
		var next Block
		next, r.Err = r.stream.Next(&r.buffer)
		r.Text = append(r.Text, next.Text...)
		lines += bytes.Count(next.Text, []byte{'\n'})
	}
	return r.Text
}

// Next returns a line without its end, valid until the next call, or io.EOF.
func (r *Lines) Next() ([]byte, error) {
	for len(r.Text) == 0 {
		if r.Err != nil {
			return nil, AtLine(r.Line+1, r.Err)
		}
		if !r.more() {
			return nil, io.EOF
		}
		var next Block
		next, r.Err = r.stream.Next(&r.buffer)
		r.Text = next.Text
	}
	end := bytes.IndexByte(r.Text, '\n')
	line := r.Text[:end]
	r.Text = r.Text[end+1:]
	r.Line++
	return line, nil
}
