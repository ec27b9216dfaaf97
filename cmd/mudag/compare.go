package main

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/cmd/mudag/internal/experiment"
	"github.com/mudag-go/mudag/cmd/mudag/internal/figure"
)

type compareOptions struct {
	solveOptions
	methods   []string
	csvPath   string
	isUntuned bool
}

func newCompareCommand(std streams) *cobra.Command {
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
	o.modelFormat = "json"
	flags.StringSliceVar(&o.methods, "methods", nil, fmt.Sprintf("the `NAMES`, separated by commas (default: all)\n%v", algo.Methods()))
	flags.StringVar((*string)(&o.settings.Precondition), "precondition", "none", "the preconditioner, by `NAME`: none, diagonal or full")
	flags.BoolVar(&o.isUntuned, "untuned", false, "run each method with its default step size and K")
	flags.Float64Var(&o.tolerance, "tol", algo.DefaultTolerance, "stop each run within `T` of the optimal objective")
	flags.IntVar(&o.settings.MaxSteps, "max-steps", 10_000, "stop each run after `N` gradients, which for all but ada are steps")
	flags.IntVar(&o.settings.Threads, "threads", 0, "use `N` threads (default 0: automatic)")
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
		return usagef("--tol is 0; it must be positive")
	}
	return checkChoice("precondition", o.settings.Precondition, algo.NoPreconditioner, algo.Diagonal, algo.Full)
}

func (o *compareOptions) compare(ctx context.Context, std streams) error {
	curves, err := o.createCurves(std)
	if err != nil {
		return err
	}
	defer curves.discard()
	picture, err := createPanelFile(o.plotPath, true, o.inputs(1)...)
	if err != nil {
		return err
	}
	defer picture.discard()

	j, err := untilCancelled(ctx, func() (*job, error) { return o.prepare(new(cluster.Cluster), std) })
	if err != nil {
		return err
	}
	course := experiment.Course{Problem: j.problem, Tolerance: o.tolerance, MaxGradients: o.settings.MaxSteps, Threads: o.settings.Threads}
	panel := figure.Panel{Title: o.plotTitle(j), Floor: o.tolerance}
	err = announcing(std.err, func(announce func(string)) (err error) {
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
		quality = "an estimate, as there is no ridge"
	}
	// The files come first, as a closed pipe ends the process.
	err = cmp.Or(curves.commit(panel), picture.commit(panel))
	fmt.Fprintf(std.out, "%s\nh* = %.14g (%s), tolerance %g\n\n", panel.Title, course.Optimum, quality, o.tolerance)
	return cmp.Or(printRuns(std.out, panel.Runs), err)
}

func (o *compareOptions) createCurves(std streams) (*panelFile, error) {
	switch path := o.csvPath; {
	case path == "":
	case standardStream(path, std) != nil:
		return nil, usagef("--csv %s would mix the curves with the table; give a file", path)
	case filepath.Clean(path) == filepath.Clean(o.plotPath) || overwritesAny(path, o.plotPath):
		return nil, usagef("--csv and --plot both name %s", path)
	}
	return createPanelFile(o.csvPath, false, o.inputs(1)...)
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

func (o *solveOptions) plotTitle(j *job) string {
	network := j.problem.Network
	return fmt.Sprintf("%s, %s, gap %.2g", filepath.Base(o.dataName()), count(network.Agents(), "agent"), network.Gap())
}
