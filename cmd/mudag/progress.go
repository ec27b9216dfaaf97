package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/mudag-go/mudag/algo"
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

// both returns a callback that calls first, unless that is nil, and then second.
func both(first, second func(algo.Progress)) func(algo.Progress) {
	return func(at algo.Progress) {
		if first != nil {
			first(at)
		}
		second(at)
	}
}

// solveInView is algo.Solve, with its progress shown if w is a terminal.
func solveInView(ctx context.Context, problem algo.Problem, settings algo.Settings, w io.Writer) (*algo.Result, error) {
	if bar := newProgress(w); bar != nil {
		defer bar.finish()
		if settings.Progress == nil {
			settings.ProgressEvery = 10 // each report costs about half a step
		}
		settings.Progress = both(settings.Progress, func(at algo.Progress) {
			bar.show(fmt.Sprintf("step %d, objective %.12g", at.Steps, at.Objective))
		})
	}
	return algo.Solve(ctx, problem, settings)
}
