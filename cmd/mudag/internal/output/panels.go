package output

import (
	"encoding/csv"
	"fmt"
	"io"

	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/figure"
	"github.com/mudag-go/mudag/internal/atomicfile"
)

// writeCurves writes every point of every run. The panels' titles are left out
// unless there are several, so no text of the user's reaches a spreadsheet.
func writeCurves(w io.Writer, panels ...figure.Panel) error {
	out, skip := csv.NewWriter(w), 0
	if len(panels) == 1 {
		skip = 1
	}
	// Flush keeps the first error.
	_ = out.Write([]string{"setting", "method", "outcome", "step", "gradients", "rounds", "floats_sent", "gap", "consensus_error", "bytes_sent"}[skip:])
	for _, panel := range panels {
		for _, run := range panel.Runs {
			for _, p := range run.Points {
				_ = out.Write([]string{
					panel.Title, run.Name, string(run.Outcome), fmt.Sprint(p.Steps), fmt.Sprint(p.Cost.Gradients), fmt.Sprint(p.Cost.Rounds),
					fmt.Sprint(p.Cost.FloatsSent), fmt.Sprint(p.Gap), fmt.Sprint(p.ConsensusError), fmt.Sprint(p.BytesSent),
				}[skip:])
			}
		}
	}
	out.Flush()
	return out.Error()
}

// Panels is the file of a plot, or of its curves as CSV. A nil one does nothing.
type Panels struct {
	file *atomicfile.File
	// format is empty for CSV.
	format string
}

// CreatePlot returns nil for an empty path. It refuses to overwrite one of inputs.
func CreatePlot(path string, inputs ...string) (*Panels, error) {
	if path == "" {
		return nil, nil
	}
	format, err := figure.Format(path)
	if err != nil {
		return nil, exit.Usage(err)
	}
	return createPanels(path, format, inputs)
}

// CreateCurves is CreatePlot for CSV.
func CreateCurves(path string, inputs ...string) (*Panels, error) {
	if path == "" {
		return nil, nil
	}
	return createPanels(path, "", inputs)
}

func createPanels(path, format string, inputs []string) (*Panels, error) {
	if overwritesAny(path, inputs...) {
		return nil, exit.Usagef("%s would overwrite an input", path)
	}
	file, err := atomicfile.Create(path)
	if err != nil {
		return nil, err
	}
	return &Panels{file, format}, nil
}

// Commit writes the panels and puts the file in place.
func (f *Panels) Commit(panels ...figure.Panel) (err error) {
	switch {
	case f == nil:
		return nil
	case f.format == "":
		err = writeCurves(f.file, panels...)
	default:
		err = figure.Write(f.file, f.format, panels...)
	}
	if err != nil {
		return err
	}
	return f.file.Commit()
}

// Discard does nothing after a Commit that succeeded.
func (f *Panels) Discard() {
	if f != nil {
		f.file.Discard()
	}
}
