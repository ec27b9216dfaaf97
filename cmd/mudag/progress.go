package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/mudag-go/mudag/algo"
)

// Work that is over within quietTime shows no progress.
const quietTime = 300 * time.Millisecond

// progress is a line on a terminal that disappears when the work is done.
type progress struct {
	terminal io.Writer
	title    string
	began    time.Time
	bar      *progressbar.ProgressBar
}

// newProgress returns nil unless w is a terminal.
func newProgress(w io.Writer, title string) *progress {
	if file, ok := w.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) {
		return nil
	}
	return &progress{terminal: w, title: title, began: time.Now()}
}

// show takes a total of 0 as unknown.
func (p *progress) show(done, total int64, options ...progressbar.Option) {
	if time.Since(p.began) < quietTime {
		return
	}
	if p.bar == nil {
		if total == 0 {
			total = -1
		}
		p.bar = progressbar.NewOptions64(total, append(options,
			progressbar.OptionSetWriter(p.terminal), progressbar.OptionSetDescription(p.title), progressbar.OptionSetWidth(20),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetSpinnerChangeInterval(0),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false), progressbar.OptionClearOnFinish())...)
	}
	p.bar.Describe(p.title)
	_ = p.bar.Set64(done) // a terminal that fails costs only the display
}

func (p *progress) showBytes(read, total int64) {
	p.show(read, total, progressbar.OptionShowBytes(true))
}

func (p *progress) finish() {
	if p.bar != nil {
		_ = p.bar.Finish()
	}
}

// solveInView is algo.Solve, with its progress shown if w is a terminal.
func solveInView(ctx context.Context, problem algo.Problem, settings algo.Settings, w io.Writer) (*algo.Result, error) {
	if bar := newProgress(w, ""); bar != nil {
		defer bar.finish()
		record := settings.Progress
		if record == nil {
			settings.ProgressEvery = 10 // each report costs about half a step
		}
		settings.Progress = func(at algo.Progress) {
			if record != nil {
				record(at)
			}
			bar.title = fmt.Sprintf("step %d, objective %.12g", at.Steps, at.Objective)
			bar.show(int64(at.Steps), 0)
		}
	}
	return algo.Solve(ctx, problem, settings)
}
