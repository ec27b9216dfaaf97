package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/internal/atomicfile"
	"github.com/mudag-go/mudag/model"
)

func newSolveCommand(std streams) *cobra.Command {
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
  mudag solve a9a --l1 1e-4 --graph ring --agents 20 --trace steps.csv`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := cmp.Or(options.takeData(args), options.check(command.Flags())); err != nil {
				return err
			}
			return options.solve(command.Context(), std)
		},
	}
	options.declare(command.Flags())
	return command
}

func (o *solveOptions) solve(ctx context.Context, std streams) error {
	settings := o.solverSettings()
	var steps *trace
	if o.tracePath != "" {
		var err error
		if steps, err = o.openTrace(std); err != nil {
			return err
		}
		defer steps.discard()
		settings.Progress = steps.record
	}
	picture, err := createPanelFile(o.plotPath, true, o.inputs()...)
	if err != nil {
		return err
	}
	defer picture.discard()
	var curve history
	if picture != nil {
		settings.Progress = both(settings.Progress, curve.record)
	}
	modelFile, err := o.createModel(std)
	if err != nil {
		return err
	}
	if modelFile != nil {
		defer modelFile.Discard()
	}

	var result *algo.Result
	j, err := untilCancelled(ctx, func() (*job, error) { return o.prepare(std) })
	if err == nil {
		result, err = solveInView(ctx, j.problem, settings, std.err)
	}
	if result == nil {
		if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
			return o.reportEarlyCancel(std.out)
		}
		return err
	}
	if err == nil && result.Status != algo.Converged {
		err = fmt.Errorf("%w: --tol 0 ran %s with no stopping test", algo.ErrNotConverged, count(result.Steps, "step"))
	}

	var traceErr, modelErr, plotErr error
	if picture != nil && result.Status != algo.Cancelled {
		plotErr = o.drawRun(ctx, picture, &curve, j, result)
	}
	if modelFile != nil && result.Status != algo.Diverged {
		modelErr = o.commitModel(modelFile, j, result)
	}
	if steps != nil {
		traceErr = steps.commit()
	}
	return cmp.Or(o.print(std.out, o.newReport(j, result)), modelErr, traceErr, plotErr, err)
}

// createModel opens the model's file, if one is wanted, so that a bad path fails early.
func (o *solveOptions) createModel(std streams) (*atomicfile.File, error) {
	switch path := o.modelPath; {
	case path == "":
		return nil, nil
	case standardStream(path, std) != nil:
		return nil, usagef("--model %s would mix the model with the report; give a file", path)
	case overwritesAny(path, o.inputs()...):
		return nil, usagef("--model %s would overwrite an input", path)
	case o.tracePath != "" && (filepath.Clean(path) == filepath.Clean(o.tracePath) || overwritesAny(path, o.tracePath)):
		return nil, usagef("--model and --trace both name %s", path)
	}
	return atomicfile.Create(o.modelPath)
}

func (o *solveOptions) commitModel(file *atomicfile.File, j *job, result *algo.Result) error {
	fitted, err := model.New(j.data, j.problem, result)
	if err == nil {
		err = fitted.Write(file, o.modelFormat)
	}
	if err != nil {
		return fmt.Errorf("%s was not written: %w", o.modelPath, err)
	}
	return file.Commit()
}

// reportEarlyCancel has no answer to show, but a script still gets its object.
func (o *solveOptions) reportEarlyCancel(stdout io.Writer) error {
	r := o.earlyCancelReport()
	if o.json {
		if err := writeJSON(stdout, r); err != nil {
			return err
		}
	}
	return fmt.Errorf("%w: %s", algo.ErrNotConverged, r.Reason)
}

func (o *solveOptions) print(stdout io.Writer, r report) error {
	if o.json {
		return writeJSON(stdout, r)
	}
	return o.plainReport(r).write(stdout)
}
