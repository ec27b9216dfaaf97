package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/cmd/mudag/internal/output"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
)

// pathOptions is the command line of path.
type pathOptions struct {
	solveOptions
	points, folds int
	// solveFlags has those that path does not offer too, at their defaults.
	solveFlags pflag.FlagSet
}

func newPathCommand(std console.Streams) *cobra.Command {
	var options pathOptions
	command := &cobra.Command{
		Use:   "path [DATA]",
		Short: "Fit a range of lasso weights, and pick one by cross-validation",
		Long: `Path minimises  mean loss + (σ/2)·‖x‖² + γ·‖x‖₁  as solve does, for values of γ from
the least that leaves every weight 0 to a thousandth of it, evenly on a log scale.
With --folds it picks the γ that has the least loss on held-out rows.

Exit codes: 0 every point converged, 1 bad input, 2 bad usage, 3 some point did not.`,
		Example: `  mudag path a9a --intercept --plot weights.png
  mudag path tumours.csv --label Class --intercept --folds 10 --model fit.json
  mudag path a9a --points 20 --l2 0 --json`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := cmp.Or(options.takeData(args), options.checkPath(command.Flags())); err != nil {
				return err
			}
			options.solveFlags.AddFlagSet(command.Flags())
			options.share(&options.solveFlags, command.Name(), "points", "folds")
			return options.run(command.Context(), std, task{options.walk, options.reportUnstarted})
		},
	}
	options.declarePath(command.Flags())
	return command
}

func (o *pathOptions) declarePath(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.IntVar(&o.points, "points", algo.DefaultPathPoints, "fit `N` values of γ")
	flags.IntVar(&o.folds, "folds", 0, "pick γ by cross-validation over `K` folds (default: none)")
	usages := map[string]string{
		"seed":      "seed `S` of the folds, of a random graph or split, of failing links, and of the sample",
		"method":    "the method, by `NAME`: any of solve's that takes an l1 term;\non links that fail, are narrow or run one way the default is proxmudag",
		"tol":       "stop each point within `T` of its optimal objective;\nwhere the loss has the labels' units, the default follows their scale",
		"max-steps": "stop each point after `N` steps",
		"plot":      "draw the weights and the held-out loss in a .png, .svg or .pdf `FILE`",
		"model":     "write the model that --folds picks to `FILE`",
		"json":      "print one JSON object, with each point's weights, in place of the report",
	}
	o.declare(&o.solveFlags)
	o.solveFlags.Lookup("method").DefValue = string(algo.Newton) // which is what auto gives a path
	o.solveFlags.VisitAll(func(flag *pflag.Flag) {
		if !slices.Contains([]string{"l1", "summary", "trace"}, flag.Name) {
			flag.Usage = cmp.Or(usages[flag.Name], flag.Usage)
			flags.AddFlag(flag)
		}
	})
}

func (o *pathOptions) checkPath(flags *pflag.FlagSet) error {
	switch {
	case o.points < 1:
		return exit.Usagef("--points is %d; it must be positive", o.points)
	case flags.Changed("folds") && o.folds < 2:
		return exit.Usagef("--folds is %d; cross-validation needs at least 2 folds", o.folds)
	case flags.Changed("model") && o.folds == 0:
		return exit.Usagef("--model needs --folds K, which picks the point to save; for a γ of your own, use solve --l1 γ --model FILE")
	}
	if err := o.check(flags); err != nil {
		return err
	}
	return o.pathSettings().Check()
}

func (o *pathOptions) pathSettings() algo.PathSettings {
	return algo.PathSettings{Points: o.points, Folds: o.folds, Seed: o.spec.Seed, Solver: o.solverSettings()}
}

func (o *pathOptions) walk(ctx context.Context, j *job.Job, files *output.Files, std console.Streams) (delivery, error) {
	result, err := console.SolvePath(ctx, j.Problem, o.pathSettings(), std.Err)
	if result == nil {
		return nil, err
	}
	return func() error { return o.deliver(j, result, err, files, std.Out) }, nil
}

func (o *pathOptions) reportUnstarted(stdout io.Writer, ranks int) error {
	return report.WriteJSON(stdout, report.NewUnstartedPath(&o.spec, errAbandoned.Error(), ranks))
}

func (o *pathOptions) deliver(j *job.Job, result *algo.PathResult, err error, files *output.Files, stdout io.Writer) error {
	filesErr, r := files.CommitPath(j, result), report.NewPath(j, result, o.folds)
	var printErr error
	if o.json {
		printErr = report.WriteJSON(stdout, r)
	} else {
		printErr = r.WritePlain(stdout)
	}
	if err != nil && o.modelPath != "" && result.Best < 0 {
		err = fmt.Errorf("%w\n%s was not written, as no point was chosen", err, o.modelPath)
	}
	return cmp.Or(printErr, filesErr, err)
}
