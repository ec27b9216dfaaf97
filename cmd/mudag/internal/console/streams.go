// Package console holds a run's standard streams, and shows progress on a terminal.
package console

import (
	"io"
	"os"
)

// Streams are the standard streams of a run.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
	// Held, if set, keeps the warnings of work that may yet be done again.
	Held io.Writer
}

// Warnings is where they go.
func (std Streams) Warnings() io.Writer {
	if std.Held != nil {
		return std.Held
	}
	return std.Err
}

// At returns the stream that path names or that is redirected to
// path, or nil. Opening such a file a second time would overwrite the report.
func (std Streams) At(path string) io.Writer {
	switch path {
	case "-", "/dev/stdout":
		return std.Out
	case "/dev/stderr":
		return std.Err
	case os.DevNull:
		return nil
	}
	target, err := os.Stat(path)
	if err != nil {
		return nil
	}
	for _, stream := range []io.Writer{std.Err, std.Out} {
		if file, ok := stream.(*os.File); ok {
			if opened, err := file.Stat(); err == nil && os.SameFile(target, opened) {
				return stream
			}
		}
	}
	return nil
}
