package output

import (
	"io"
	"os"

	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
)

// OpenSendLog checks all the paths, and returns a nil log if none is wanted. Unlike the other files
// it grows line by line and is never replaced, so it outlives a site that is killed and restarted.
func (p Paths) OpenSendLog(std console.Streams, isJSON bool) (log io.Writer, closeLog func() error, err error) {
	closeLog = func() error { return nil }
	if err := p.check(std); err != nil || p.SendLog == "" {
		return nil, closeLog, err
	}
	if stream := std.At(p.SendLog); stream == std.Out && isJSON {
		return nil, closeLog, exit.Usagef("--send-log %s and --json would both write to standard output", p.SendLog)
	} else if stream != nil {
		return stream, closeLog, nil
	}
	file, err := os.OpenFile(p.SendLog, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, closeLog, err
	}
	return file, file.Close, nil
}
