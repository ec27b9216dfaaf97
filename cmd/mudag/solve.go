package main

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/cmd/mudag/internal/output"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
)

func newSolveCommand(std console.Streams) *cobra.Command {
	var options solveOptions
	command := &cobra.Command{
		Use:   "solve [DATA]",
		Short: "Fit a linear model with a network of agents",
		Long: `Solve minimises  mean loss + (σ/2)·‖x‖² + γ·‖x‖₁  over the rows of DATA, which are
split among agents. They gossip with their neighbours in a graph, and take exact
sums over all agents for the set-up, the stopping test and any Newton steps.

DATA is a LIBSVM, CSV or TSV file, which may be compressed, or - for standard
input. With no DATA, a generated sample is solved. A value that you give is used
as given; the solver chooses the rest.

Exit codes: 0 converged, 1 bad input, 2 bad usage, 3 stopped without converging.`,
		Example: `  mudag solve
  mudag solve a9a --l2 1e-3 --tol 1e-10 --json
  mudag solve tumours.csv --label Class --ignore ID --intercept --model fit.json
  mudag solve iris.csv --loss multinomial --intercept
  mudag solve claims.csv --loss poisson --offset-column log_exposure --intercept
  mudag solve a9a --l1 1e-4 --graph ring --agents 20 --trace steps.csv
  mudag solve ours.csv --sites sites.toml --key ours.key --intercept --summary
  mpirun -np 4 mudag solve 'part-{rank}.svm' --checkpoint run.ckpt   # built with -tags mpi`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := cmp.Or(options.takeData(args), options.check(command.Flags())); err != nil {
				return err
			}
			options.share(command.Flags(), command.Name(), "summary")
			return options.run(command.Context(), std, task{options.solve, options.reportUnstarted})
		},
	}
	options.declare(command.Flags())
	return command
}

func (o *solveOptions) solve(ctx context.Context, j *job.Job, files *output.Files, std console.Streams) (delivery, error) {
	settings := o.solverSettings()
	settings.Progress = files.Recorder()
	if j.Problem.Cluster.Sites() != nil && settings.Progress == nil {
		std.Err = io.Discard // One site's terminal would cost all sites round trips, and thin out their traces.
	}
	result, err := console.Solve(ctx, j.Problem, settings, std.Err)
	if result == nil {
		return nil, err
	}
	if err == nil && result.Status != algo.Converged {
		err = fmt.Errorf("%w: --tol 0 ran %s with no stopping test", algo.ErrNotConverged, spell.Count(result.Steps, "step"))
	}
	plotErr := files.PreparePlot(ctx, j, result)
	return func() error {
		plotErr = cmp.Or(plotErr, files.Draw(j, result))
		filesErr, r := files.Commit(j, result), report.NewSolve(j, result)
		if settings.Summary {
			err = cmp.Or(err, r.AddSummary(j, result))
		}
		return cmp.Or(o.print(std.Out, r), filesErr, plotErr, err)
	}, nil
}

func (o *solveOptions) reportUnstarted(stdout io.Writer, ranks int) error {
	return report.WriteJSON(stdout, report.NewUnstarted(&o.spec, errAbandoned.Error(), ranks))
}

func (o *solveOptions) print(stdout io.Writer, r report.Solve) error {
	if o.json {
		return report.WriteJSON(stdout, r)
	}
	return r.WritePlain(stdout, &o.spec)
}
