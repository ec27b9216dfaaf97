package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/experiment"
	"github.com/mudag-go/mudag/cmd/mudag/internal/figure"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/cmd/mudag/internal/output"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/internal/atomicfile"
)

type compareOptions struct {
	solveOptions
	methods   []string
	csvPath   string
	isUntuned bool
}

func newCompareCommand(std console.Streams) *cobra.Command {
	var o compareOptions
	command := &cobra.Command{
		Use:   "compare [DATA]",
		Short: "Compare methods on one problem and graph",
		Long: `Compare runs each method until h − h* is within the tolerance at the agents' mean,
and prints what that cost. h* comes from a certified solve. Every method's step
size is tuned by the same short search, and so is K where there is one.`,
		Example: `  mudag compare a9a --l2 1e-3 --plot curves.png
  mudag compare a9a --l1 1e-4 --methods proxmudag,extra,nids --graph ring --csv curves.csv`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := cmp.Or(o.takeData(args), o.check(command.Flags()), o.checkMethods()); err != nil {
				return err
			}
			return describeCancel(o.compare(command.Context(), std))
		},
	}
	flags := command.Flags()
	o.declareProblem(flags)
	o.spec.ModelFormat = "json"
	flags.StringSliceVar(&o.methods, "methods", nil, fmt.Sprintf("the `NAMES`, separated by commas (default: all)\n%v", algo.Methods()))
	flags.StringVar((*string)(&o.settings.Precondition), "precondition", "none", "the preconditioner, by `NAME`: none, diagonal or full")
	flags.BoolVar(&o.isUntuned, "untuned", false, "run each method with its default step size and K")
	flags.Float64Var(&o.tolerance, "tol", algo.DefaultTolerance, "stop each run within `T` of the optimal objective")
	flags.IntVar(&o.settings.MaxSteps, "max-steps", 10_000, "stop each run after `N` gradients, which for all but ada are steps")
	flags.IntVar(&o.spec.Threads, "threads", 0, "use `N` threads (default 0: automatic)")
	flags.StringVar(&o.csvPath, "csv", "", "write the curves to `FILE`")
	flags.StringVar(&o.plotPath, "plot", "", "draw the curves in a .png, .svg or .pdf `FILE`")
	return command
}

func (o *compareOptions) checkMethods() error {
	for _, name := range o.methods {
		if err := checkChoice("methods", algo.Method(name), algo.Methods()...); err != nil {
			return err
		}
	}
	if o.tolerance == 0 {
		return exit.Usagef("--tol is 0; it must be positive")
	}
	return checkChoice("precondition", o.settings.Precondition, algo.NoPreconditioner, algo.Diagonal, algo.Full)
}

func (o *compareOptions) compare(ctx context.Context, std console.Streams) error {
	curves, err := o.createCurves(std)
	if err != nil {
		return err
	}
	defer curves.Discard()
	picture, err := output.CreatePlot(o.plotPath, o.spec.Inputs(1)...)
	if err != nil {
		return err
	}
	defer picture.Discard()

	j, err := untilCancelled(ctx, func() (*job.Job, error) { return o.spec.Load(new(cluster.Cluster), std) })
	if err != nil {
		return err
	}
	course := experiment.Course{Problem: j.Problem, Tolerance: o.tolerance, MaxGradients: o.settings.MaxSteps, Threads: o.spec.Threads}
	panel := figure.Panel{Title: j.Title(), Floor: o.tolerance}
	err = console.Announcing(std.Err, func(announce func(string)) (err error) {
		announce("the solve for h*")
		if err = course.FindOptimum(ctx); err == nil {
			panel.Runs, err = course.RunAll(ctx, o.entries(), announce)
		}
		return err
	})
	if err != nil {
		return err
	}
	quality := "certified"
	if !course.Certified {
		quality = "an estimate, as there is no ridge or l1 term"
	}
	// The files come first, as a closed pipe ends the process.
	err = cmp.Or(curves.Commit(panel), picture.Commit(panel))
	fmt.Fprintf(std.Out, "%s\nh* = %.14g (%s), tolerance %g\n\n", panel.Title, course.Optimum, quality, o.tolerance)
	return cmp.Or(report.WriteRuns(std.Out, panel.Runs), err)
}

func (o *compareOptions) createCurves(std console.Streams) (*output.Panels, error) {
	switch path := o.csvPath; {
	case path == "":
	case std.At(path) != nil:
		return nil, exit.Usagef("--csv %s would mix the curves with the table; give a file", path)
	case o.plotPath != "" && atomicfile.IsSame(path, o.plotPath):
		return nil, exit.Usagef("--csv and --plot both name %s", path)
	}
	return output.CreateCurves(o.csvPath, o.spec.Inputs(1)...)
}

func (o *compareOptions) entries() (entries []experiment.Entry) {
	for _, method := range algo.Methods() {
		if len(o.methods) == 0 || slices.Contains(o.methods, string(method)) {
			settings := algo.Settings{Method: method, Precondition: o.settings.Precondition}
			entries = append(entries, experiment.Entry{Name: string(method), Settings: settings, IsTuned: !o.isUntuned})
		}
	}
	return entries
}

func describeCancel(err error) error {
	if errors.Is(err, context.Canceled) {
		return fmt.Errorf("%w: cancelled; unfinished files were not written", algo.ErrNotConverged)
	}
	return err
}
