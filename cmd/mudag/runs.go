package main

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/cmd/mudag/internal/experiment"
	"github.com/mudag-go/mudag/cmd/mudag/internal/figure"
	"github.com/mudag-go/mudag/internal/atomicfile"
)

// announcing shows what work says that it is running, if w is a terminal.
func announcing(w io.Writer, work func(announce func(name string)) error) error {
	bar := newProgress(w)
	if bar == nil {
		return work(func(string) {})
	}
	defer bar.finish()
	return work(func(name string) { bar.draw("running " + name) })
}

func describeCancel(err error) error {
	if errors.Is(err, context.Canceled) {
		return fmt.Errorf("%w: cancelled; unfinished files were not written", algo.ErrNotConverged)
	}
	return err
}

// printRuns lists what each run had cost when it ended.
func printRuns(w io.Writer, runs []experiment.Run) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(out, "method\tstep\tK\tgradients\trounds\tfloats sent\tseconds\th − h*\toutcome")
	for _, run := range runs {
		if run.Reason != "" {
			fmt.Fprintf(out, "%s\t-\t-\t-\t-\t-\t-\t-\t%s: %s\n", run.Name, run.Outcome, strings.TrimPrefix(run.Reason, run.Name+" "))
			continue
		}
		last, perMix := run.Last(), "-"
		if mixing := run.Plan.Mixing; mixing.Rounds > 0 && mixing.Mixer != gossip.Plain {
			perMix = strconv.Itoa(mixing.Rounds)
		}
		fmt.Fprintf(out, "%s\t%.3g\t%s\t%d\t%d\t%.2e\t%.3f\t%.1e\t%s\n", run.Name, run.Plan.StepSize, perMix,
			last.Cost.Gradients, last.Cost.Rounds, float64(last.Cost.FloatsSent), run.Seconds, last.Gap, run.Outcome)
	}
	return out.Flush()
}

// writeCurves writes every point of every run. The panels' titles are left out
// unless there are several, so no text of the user's reaches a spreadsheet.
func writeCurves(w io.Writer, panels ...figure.Panel) error {
	out, skip := csv.NewWriter(w), 0
	if len(panels) == 1 {
		skip = 1
	}
	// Flush keeps the first error.
	_ = out.Write([]string{"setting", "method", "outcome", "step", "gradients", "rounds", "floats_sent", "gap", "consensus_error"}[skip:])
	for _, panel := range panels {
		for _, run := range panel.Runs {
			for _, p := range run.Points {
				_ = out.Write([]string{
					panel.Title, run.Name, string(run.Outcome), fmt.Sprint(p.Steps), fmt.Sprint(p.Cost.Gradients), fmt.Sprint(p.Cost.Rounds),
					fmt.Sprint(p.Cost.FloatsSent), fmt.Sprint(p.Gap), fmt.Sprint(p.ConsensusError),
				}[skip:])
			}
		}
	}
	out.Flush()
	return out.Error()
}

// panelFile is a plot, or the curves as CSV, opened before the runs so that a bad
// path fails early. A nil one does nothing.
type panelFile struct {
	file *atomicfile.File
	// format is empty for CSV.
	format string
}

func createPanelFile(path string, isPlot bool, inputs ...string) (_ *panelFile, err error) {
	if path == "" {
		return nil, nil
	}
	var f panelFile
	if isPlot {
		if f.format, err = figure.Format(path); err != nil {
			return nil, usageError{err}
		}
	}
	if overwritesAny(path, inputs...) {
		return nil, usagef("%s would overwrite an input", path)
	}
	if f.file, err = atomicfile.Create(path); err != nil {
		return nil, err
	}
	return &f, nil
}

func (f *panelFile) commit(panels ...figure.Panel) (err error) {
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

func (f *panelFile) discard() {
	if f != nil {
		f.file.Discard()
	}
}
