package console

import (
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/dataset"
)

const (
	// Work that is over within quietTime shows no progress.
	quietTime = 300 * time.Millisecond
	frameTime = 100 * time.Millisecond
)

// progress is one line on a terminal, which disappears when the work is done.
// A progress-bar library would add to every run's start-up, which counts here.
type progress struct {
	terminal *os.File
	due      time.Time
	width    int
}

// newProgress returns nil unless w is a terminal.
func newProgress(w io.Writer) *progress {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return nil
	}
	return &progress{terminal: file, due: time.Now().Add(quietTime)}
}

func (p *progress) show(text string) {
	if !time.Now().Before(p.due) {
		p.draw(text)
	}
}

func (p *progress) draw(text string) {
	if columns, _, err := term.GetSize(int(p.terminal.Fd())); err == nil && columns > 0 {
		text = text[:min(len(text), columns-1)] // a wrapped line could not be overwritten
	}
	fmt.Fprintf(p.terminal, "\r%-*s", p.width, text)
	p.due, p.width = time.Now().Add(frameTime), len(text)
}

func (p *progress) showBytes(read, total int64) {
	text := fmt.Sprintf("loading: %.0f MB", float64(read)/1e6)
	if total > 0 {
		text += fmt.Sprintf(" (%d%%)", 100*read/total)
	}
	p.show(text)
}

func (p *progress) finish() {
	if p.width > 0 {
		fmt.Fprintf(p.terminal, "\r%*s\r", p.width, "")
	}
}

// Solve is algo.Solve, with its progress shown if w is a terminal.
func Solve(ctx context.Context, problem algo.Problem, settings algo.Settings, w io.Writer) (*algo.Result, error) {
	if bar := newProgress(w); bar != nil {
		defer bar.finish()
		record := settings.Progress
		if record == nil {
			record = func(algo.Progress) {}
			settings.ProgressEvery = 10 // each report costs about half a step
		}
		settings.Progress = func(at algo.Progress) {
			record(at)
			bar.show(fmt.Sprintf("step %d, objective %.12g", at.Steps, at.Objective))
		}
	}
	return algo.Solve(ctx, problem, settings)
}

// ShowLoading makes a load show its progress if w is a terminal, until finish is called.
func ShowLoading(options *dataset.Options, w io.Writer) (finish func()) {
	bar := newProgress(w)
	if bar == nil {
		return func() {}
	}
	options.Progress = bar.showBytes
	return bar.finish
}

// Announcing shows what work says that it is running, if w is a terminal.
func Announcing(w io.Writer, work func(announce func(name string)) error) error {
	bar := newProgress(w)
	if bar == nil {
		return work(func(string) {})
	}
	defer bar.finish()
	return work(func(name string) { bar.draw("running " + name) })
}
