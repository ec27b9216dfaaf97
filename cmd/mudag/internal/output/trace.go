package output

import (
	"bufio"
	"strconv"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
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

func (p Paths) openTrace(std console.Streams, isJSON bool) (*trace, error) {
	t := new(trace)
	stream := std.At(p.Trace)
	switch {
	case stream == std.Out && isJSON:
		return nil, exit.Usagef("--trace %s and --json would both write to standard output", p.Trace)
	case stream != nil:
		t.rows = bufio.NewWriter(stream)
	default:
		var err error
		if t.file, err = atomicfile.Create(p.Trace); err != nil {
			return nil, err
		}
		t.rows = bufio.NewWriter(t.file)
	}
	_, _ = t.rows.WriteString(traceHeader)
	return t, nil
}

func (t *trace) record(p algo.Progress) {
	row := t.rows.AvailableBuffer()
	for _, n := range [...]int64{int64(p.Steps), int64(p.Cost.Gradients), p.Cost.Rounds} {
		row = append(strconv.AppendInt(row, n, 10), ',')
	}
	row = append(spell.AppendShortest(row, p.Objective), ',')
	row = append(spell.AppendShortest(row, p.ConsensusError), '\n')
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
