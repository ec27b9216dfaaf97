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
	methods []string
	csvPath string
}

func newCompareCommand(std streams) *cobra.Command {
	var o compareOptions
	command := &cobra.Command{
		Use:   "compare [DATA]",
		Short: "Compare methods on one problem and graph",
		Long: `Compare runs each method until h − h* is within the tolerance at the agents' mean,
and prints what that cost. h* comes from a certified solve. Each rival's step size
is tuned by a short search; mudag, proxmudag and agd run as they come.`,
		Example: `  mudag compare a9a --l2 1e-3 --plot curves.png
  mudag compare a9a --l1 1e-4 --methods proxmudag,extra,nids --graph ring --csv curves.csv`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := cmp.Or(o.takeData(args), o.check(command.Flags()), o.checkMethods()); err != nil {
				return err
			}
			return o.compare(command.Context(), std)
		},
	}
	flags := command.Flags()
	o.declareProblem(flags)
	o.modelFormat = "json"
	flags.StringSliceVar(&o.methods, "methods", nil, fmt.Sprintf("the `NAMES`, separated by commas (default: all)\n%v", algo.Methods()))
	flags.StringVar((*string)(&o.settings.Precondition), "precondition", "none", "the preconditioner, by `NAME`: none, diagonal or full")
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
	curves, err := createPanelFile(o.csvPath, false, o.inputs()...)
	if err != nil {
		return err
	}
	defer curves.discard()
	picture, err := createPanelFile(o.plotPath, true, o.inputs()...)
	if err != nil {
		return err
	}
	defer picture.discard()

	j, err := untilCancelled(ctx, func() (*job, error) { return o.prepare(new(cluster.Cluster), std) })
	if err != nil {
		return err
	}
	course, err := experiment.NewCourse(ctx, j.problem, o.tolerance, o.settings.MaxSteps)
	if err != nil {
		return err
	}
	panel := figure.Panel{Title: o.plotTitle(j), Floor: o.tolerance}
	if panel.Runs, err = o.runAll(ctx, course, newProgress(std.err)); err != nil {
		return err
	}
	fmt.Fprintf(std.out, "%s: h* = %.14g, tolerance %g\n\n", panel.Title, course.Optimum, o.tolerance)
	return cmp.Or(printRuns(std.out, panel.Runs), curves.commit(panel), picture.commit(panel))
}

func (o *compareOptions) runAll(ctx context.Context, course experiment.Course, bar *progress) (runs []experiment.Run, err error) {
	if bar != nil {
		defer bar.finish()
	}
	for _, method := range algo.Methods() {
		if len(o.methods) > 0 && !slices.Contains(o.methods, string(method)) {
			continue
		}
		if bar != nil {
			bar.draw("running " + string(method))
		}
		follow, settings := course.Tuned, o.settings
		if settings.Method = method; method == algo.Mudag || method == algo.ProxMudag || method == algo.AGD {
			follow = course.Run
		}
		run, err := follow(ctx, string(method), settings)
		if err != nil {
			return nil, err
		}
		runs = append(runs, run)
	}
	return runs, nil
}

func (o *solveOptions) plotTitle(j *job) string {
	network := j.problem.Network
	return fmt.Sprintf("%s, %s, gap %.2g", filepath.Base(o.dataName()), count(network.Agents(), "agent"), network.Gap())
}
