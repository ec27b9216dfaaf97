package main

import (
	"bufio"
	"io"
	"os"
	"strconv"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/internal/atomicfile"
)

const traceHeader = "step,gradients,rounds,objective,consensus_error\n"

// trace writes a CSV row for each step. Its buffer keeps the first write error
// until commit, so a full disk costs the trace but not the answer.
type trace struct {
	rows *bufio.Writer
	// file is nil if the rows go to a standard stream.
	file *atomicfile.File
}

func (o *solveOptions) openTrace(std streams) (*trace, error) {
	t := new(trace)
	stream := standardStream(o.tracePath, std)
	switch {
	case stream == std.out && o.json:
		return nil, usagef("--trace %s and --json would both write to standard output", o.tracePath)
	case stream != nil:
		t.rows = bufio.NewWriter(stream)
	default:
		var err error
		if t.file, err = atomicfile.Create(o.tracePath); err != nil {
			return nil, err
		}
		t.rows = bufio.NewWriter(t.file)
	}
	_, _ = t.rows.WriteString(traceHeader)
	return t, nil
}

// standardStream returns the stream that path names or that is redirected to
// path, or nil. Opening such a file a second time would overwrite the report.
func standardStream(path string, std streams) io.Writer {
	switch path {
	case "-", "/dev/stdout":
		return std.out
	case "/dev/stderr":
		return std.err
	case os.DevNull:
		return nil
	}
	target, err := os.Stat(path)
	if err != nil {
		return nil
	}
	for _, stream := range []io.Writer{std.err, std.out} {
		if file, ok := stream.(*os.File); ok {
			if opened, err := file.Stat(); err == nil && os.SameFile(target, opened) {
				return stream
			}
		}
	}
	return nil
}

func overwritesAny(output string, inputs ...string) bool {
	target, err := os.Stat(output)
	if err != nil || !target.Mode().IsRegular() {
		return false
	}
	for _, path := range inputs {
		if input, err := os.Stat(path); err == nil && os.SameFile(target, input) {
			return true
		}
	}
	return false
}

func (t *trace) record(p algo.Progress) {
	row := t.rows.AvailableBuffer()
	for _, n := range [...]int64{int64(p.Steps), int64(p.Cost.Gradients), p.Cost.Rounds} {
		row = append(strconv.AppendInt(row, n, 10), ',')
	}
	row = append(appendShortest(row, p.Objective), ',')
	row = append(appendShortest(row, p.ConsensusError), '\n')
	_, _ = t.rows.Write(row)
}

func (t *trace) commit() error {
	if err := t.rows.Flush(); err != nil || t.file == nil {
		return err
	}
	return t.file.Commit()
}

// discard does nothing after a commit that succeeded.
func (t *trace) discard() {
	if t.file != nil {
		t.file.Discard()
	}
}
