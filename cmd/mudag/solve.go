package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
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
split among agents that talk only to their neighbours in a graph.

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
  mpirun -np 4 mudag solve 'part-{rank}.svm' --checkpoint run.ckpt   # built with -tags mpi`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := cmp.Or(options.takeData(args), options.check(command.Flags())); err != nil {
				return err
			}
			return onAllRanks(std, func(c *cluster.Cluster, std console.Streams) error {
				return options.solve(command.Context(), c, command.Flags(), std)
			})
		},
	}
	options.declare(command.Flags())
	return command
}

func (o *solveOptions) solve(ctx context.Context, c *cluster.Cluster, flags *pflag.FlagSet, std console.Streams) error {
	var files output.Files
	defer files.Discard()
	j, err := o.load(ctx, c, flags, std, &files)
	if errors.Is(err, errAbandoned) && o.json {
		// There is no answer to show, but a script still gets its object.
		return cmp.Or(report.WriteJSON(std.Out, report.NewUnstarted(&o.spec, errAbandoned.Error(), c.Ranks())), err)
	} else if err != nil {
		return err
	}

	settings := o.solverSettings()
	settings.Progress = files.Recorder()
	result, err := console.Solve(ctx, j.Problem, settings, std.Err)
	if result == nil {
		return err
	}
	if err == nil && result.Status != algo.Converged {
		err = fmt.Errorf("%w: --tol 0 ran %s with no stopping test", algo.ErrNotConverged, spell.Count(result.Steps, "step"))
	}
	var plotErr error
	if o.plotPath != "" && result.Status != algo.Cancelled {
		plotErr = files.Draw(ctx, j, result)
	}
	filesErr := files.Commit(j, result)
	r := report.NewSolve(j, result)
	if settings.Summary {
		err = cmp.Or(err, r.AddSummary(j, result))
	}
	return cmp.Or(o.print(std.Out, r), filesErr, plotErr, err)
}

// load opens the files and then reads the problem, on every rank.
func (o *solveOptions) load(ctx context.Context, c *cluster.Cluster, flags *pflag.FlagSet, std console.Streams, files *output.Files) (j *job.Job, err error) {
	if c.Rank() == 0 {
		err = files.Open(output.Paths{
			Trace: o.tracePath, Plot: o.plotPath, Model: o.modelPath,
			Checkpoint: o.settings.Checkpoint, Resume: o.settings.Resume, Inputs: o.spec.Inputs(c.Ranks()),
		}, std, o.json)
	}
	if err != nil {
		return nil, c.Agree(err)
	}
	if err := o.meetRanks(c, flags); err != nil {
		return nil, err
	}
	j, err = untilCancelled(ctx, func() (*job.Job, error) {
		j, err := o.spec.Load(c, std)
		return j, c.Agree(err)
	})
	if isCancelled(ctx, err) {
		return nil, fmt.Errorf("%w: %w", algo.ErrNotConverged, errAbandoned)
	}
	return j, err
}

func (o *solveOptions) print(stdout io.Writer, r report.Solve) error {
	if o.json {
		return report.WriteJSON(stdout, r)
	}
	return r.WritePlain(stdout, &o.spec)
}
