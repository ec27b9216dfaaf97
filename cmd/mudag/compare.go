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
	"github.com/mudag-go/mudag/algo/race"
	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/figure"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/cmd/mudag/internal/output"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/internal/atomicfile"
)

type compareOptions struct {
	solveOptions
	methods            []string
	csvPath            string
	isUntuned          bool
	maxRounds          int64
	latency, bandwidth string
	// modelled is nil unless one of those two is given.
	modelled *report.LinkSpeed
}

func newCompareCommand(std console.Streams) *cobra.Command {
	var o compareOptions
	command := &cobra.Command{
		Use:   "compare [DATA]",
		Short: "Compare methods on one problem and graph",
		Long: `Compare runs each method until h − h* is within the tolerance at the agents' mean,
and prints what its steps cost. h is the objective, and its least value h* comes
from a finer solve. Every method's step size is tuned by the same short search,
and so is K, the rounds in a mix, where there is one.`,
		Example: `  mudag compare a9a --l2 1e-3 --plot curves.png
  mudag compare a9a --l1 1e-4 --methods proxmudag,extra,nids --graph ring --csv curves.csv
  mudag compare a9a --l2 1e-3 --latency 50ms --bandwidth 100Mbit`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := cmp.Or(o.takeData(args), o.check(command.Flags()), o.checkMethods(), o.readModel()); err != nil {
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
	flags.IntVar(&o.settings.MaxSteps, "max-steps", 10_000, "stop each run after `N` gradients, which for most methods are steps")
	flags.Int64Var(&o.maxRounds, "max-rounds", 0, "stop each run after `N` rounds (default 0: no limit, or on bad links 20 times --max-steps)")
	flags.StringVar(&o.latency, "latency", "", "model each run's time on links that take `TIME` one way, such as 50ms")
	flags.StringVar(&o.bandwidth, "bandwidth", "", "model each run's time on links that carry `RATE` each way, such as 100Mbit or 1GB/s")
	flags.IntVar(&o.spec.Threads, "threads", 0, "use `N` threads (default 0: automatic)")
	flags.StringVar(&o.csvPath, "csv", "", "write the curves to `FILE`")
	flags.StringVar(&o.plotPath, "plot", "", "draw the curves in a .png, .svg or .pdf `FILE`")
	flags.BoolVar(&o.json, "json", false, "print one JSON object in place of the table")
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
	if o.maxRounds < 0 {
		return exit.Usagef("--max-rounds is %d; it must be positive", o.maxRounds)
	}
	return checkChoice("precondition", o.settings.Precondition, algo.NoPreconditioner, algo.Diagonal, algo.Full)
}

func (o *compareOptions) readModel() (err error) {
	if o.latency == "" && o.bandwidth == "" {
		return nil
	}
	o.modelled = new(report.LinkSpeed)
	if o.modelled.Latency, err = parseLatency(cmp.Or(o.latency, "0")); err == nil && o.bandwidth != "" {
		o.modelled.BytesPerSecond, err = parseBandwidth(o.bandwidth)
	}
	return err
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
	course := race.Course{
		Problem: j.Problem, Precondition: o.settings.Precondition, Tolerance: o.tolerance,
		MaxGradients: o.settings.MaxSteps, MaxRounds: o.maxRounds, Threads: o.spec.Threads,
	}
	var result *race.Result
	err = console.Announcing(std.Err, func(announce func(string)) (err error) {
		announce("the solve for h*")
		course.Announce = announce
		result, err = course.Run(ctx, o.entries()...)
		return err
	})
	if err != nil {
		return err
	}
	// The files come first, as a closed pipe ends the process.
	panel := figure.Panel{Title: j.Title(), Runs: result.Runs, Floor: o.tolerance}
	err = cmp.Or(curves.Commit(panel), picture.Commit(panel))
	table := report.NewCompare(j, course, result, o.modelled)
	if o.json {
		return cmp.Or(report.WriteJSON(std.Out, table), err)
	}
	return cmp.Or(table.WritePlain(std.Out), err)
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

func (o *compareOptions) entries() (entries []race.Entry) {
	for _, entry := range race.BuiltIn() {
		if len(o.methods) == 0 || slices.Contains(o.methods, string(entry.Settings.Method)) {
			entry.IsUntuned = o.isUntuned
			entries = append(entries, entry)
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
