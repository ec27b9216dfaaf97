package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/mudag-go/mudag/algo/race"
	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/figure"
	"github.com/mudag-go/mudag/cmd/mudag/internal/output"
	"github.com/mudag-go/mudag/cmd/mudag/internal/paper"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/dataset"
)

type paperOptions struct {
	dataDir, outDir, format string
	figures                 []int
	maxSteps                int
}

func newPaperCommand(std console.Streams) *cobra.Command {
	var o paperOptions
	command := &cobra.Command{
		Use:   "paper",
		Short: "Reproduce the paper's experiments",
		Long: `Paper runs the experiments behind Figures 1 to 3 of Ye, Luo, Zhou and Zhang
(JMLR 2023), prints each method's cost, and writes each figure with its curves
as CSV. It takes some minutes. "make data" downloads a9a and w8a.`,
		Example: `  mudag paper --data data
  mudag paper --data data --figures 3 --plot-format pdf --out figures`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if err := cmp.Or(checkNotEmpty(command.Flags()), checkChoice("plot-format", o.format, "png", "svg", "pdf")); err != nil {
				return err
			}
			if o.maxSteps < 1 || slices.ContainsFunc(o.figures, func(n int) bool { return n < 1 || n > 3 }) {
				return exit.Usagef("--figures takes 1, 2 and 3, and --max-steps must be positive")
			}
			return describeCancel(o.reproduce(command.Context(), std))
		},
	}
	flags := command.Flags()
	flags.StringVar(&o.dataDir, "data", "data", "the `DIR` that holds a9a and w8a")
	flags.StringVar(&o.outDir, "out", "figures", "the `DIR` to write to")
	flags.StringVar(&o.format, "plot-format", "png", "the pictures' format, by `NAME`: png, svg or pdf")
	flags.IntSliceVar(&o.figures, "figures", []int{1, 2, 3}, "the figures' `NUMBERS`")
	flags.IntVar(&o.maxSteps, "max-steps", 5000, "stop each run after `N` gradients")
	return command
}

func (o *paperOptions) reproduce(ctx context.Context, std console.Streams) (err error) {
	data := map[string]*dataset.Data{}
	for _, s := range paper.Settings() {
		if data[s.Data] == nil && slices.Contains(o.figures, s.Figure) {
			if data[s.Data], err = dataset.Load(filepath.Join(o.dataDir, s.Data), dataset.Options{}); err != nil {
				return fmt.Errorf("%w; --data names the folder of a9a and w8a, which \"make data\" downloads", err)
			}
		}
	}
	if err := os.MkdirAll(o.outDir, 0o777); err != nil {
		return err
	}
	for _, number := range slices.Compact(slices.Sorted(slices.Values(o.figures))) {
		if err := o.drawFigure(ctx, number, data, std); err != nil {
			return err
		}
	}
	return nil
}

func (o *paperOptions) drawFigure(ctx context.Context, number int, data map[string]*dataset.Data, std console.Streams) error {
	base := filepath.Join(o.outDir, fmt.Sprint("figure", number))
	curves, err := output.CreateCurves(base + ".csv")
	if err != nil {
		return err
	}
	defer curves.Discard()
	picture, err := output.CreatePlot(base + "." + o.format)
	if err != nil {
		return err
	}
	defer picture.Discard()

	var panels []figure.Panel
	settings := slices.DeleteFunc(paper.Settings(), func(s paper.Setting) bool { return s.Figure != number })
	for i, s := range settings {
		// The heading comes first, so that piped output too shows how far the work is.
		fmt.Fprintf(std.Out, "Figure %d, row %d of %d: %s\n", number, i+1, len(settings), s)
		var runs []race.Run
		err := console.Announcing(std.Err, func(announce func(string)) (err error) {
			runs, err = s.Run(ctx, data[s.Data], o.maxSteps, announce)
			return err
		})
		if err == nil {
			err = report.WriteRuns(std.Out, runs)
		}
		if err != nil {
			return err
		}
		fmt.Fprintln(std.Out)
		panels = append(panels, figure.Panel{Title: s.String(), Runs: runs, Floor: paper.Tolerance})
	}
	if err := cmp.Or(curves.Commit(panels...), picture.Commit(panels...)); err != nil {
		return err
	}
	fmt.Fprintf(std.Out, "wrote %s.%s and %[1]s.csv\n\n", base, o.format)
	return nil
}
