package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/model"
)

type predictOptions struct {
	read          dataset.Options
	table         tableFlags
	probabilities bool
	json          bool
}

func newPredictCommand(std console.Streams) *cobra.Command {
	var options predictOptions
	command := &cobra.Command{
		Use:   "predict MODEL DATA",
		Short: "Print a model's label or value for each row",
		Long: `Predict prints one line for each row of DATA, which is a file or - for standard
input. If DATA has labels, the scores go to standard error: accuracy, log loss and
AUC, or the mean squared error with R² or the mean deviance, as fits the loss.

MODEL is a file from "solve --model", in either format, or from LIBLINEAR. A
table's columns are matched to the model's by name. Its offset columns are needed,
and its weight column, if DATA has it, weights the scores.`,
		Example: `  mudag predict fit.json test.csv > labels.txt
  mudag predict fit.json a9a.t --probabilities`,
		Args: cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			if err := cmp.Or(checkNotEmpty(command.Flags()), options.table.apply(&options.read)); err != nil {
				return err
			}
			return options.predict(command.Context(), args[0], args[1], std)
		},
	}
	flags := command.Flags()
	flags.BoolVar(&options.probabilities, "probabilities", false, "print the positive label's probability in place of a label,\nor for a multinomial model that of each class")
	flags.StringVar(&options.read.Label, "label", "", "a table's label `COLUMN`, if it is not the model's")
	flags.StringVar(&options.read.WeightColumn, "weight-column", "", "a table's `COLUMN` of weights for the scores, if it is not the model's")
	flags.StringSliceVar(&options.read.OffsetColumns, "offset-column", nil, "a table's offset `COLUMN`, or one for each class, if not the model's")
	flags.StringSliceVar(&options.read.Ignore, "ignore", nil, "a table's `COLUMNS` to leave out, for a model without column names")
	options.table.declare(flags, "print NA")
	flags.BoolVar(&options.json, "json", false, "print one JSON object, with the predictions and the scores")
	return command
}

func (o *predictOptions) predict(ctx context.Context, modelPath, dataPath string, std console.Streams) error {
	m, err := model.Load(modelPath)
	if err != nil {
		return err
	}
	loss, err := family.Stored(string(m.Loss))
	if err != nil {
		return fmt.Errorf("%s: %w", modelPath, err)
	}
	if o.probabilities && loss.Classes() == 0 {
		return exit.Usagef("--probabilities needs a %s model, and %s has the %s loss", job.LossesWith(2, family.Many), modelPath, m.Loss)
	}
	if given, wanted := len(o.read.OffsetColumns), max(1, len(m.Classes)); given > 0 && given != wanted {
		return exit.Usagef("--offset-column names %s, but %s takes %d", spell.Count(given, "column"), modelPath, wanted)
	}
	o.read.Match, o.read.CheckLabel = &m.Schema, job.LabelCheck(loss)
	data, err := untilCancelled(ctx, func() (*dataset.Data, error) { return job.LoadData(dataPath, o.read, std) })
	if err != nil {
		return err
	}
	predictions, err := report.NewPredictions(m, loss, data, o.probabilities)
	if err != nil {
		return fmt.Errorf("%s: %w", job.DataName(dataPath), err)
	}
	if o.json {
		err = report.WriteJSON(std.Out, predictions)
	} else {
		err = predictions.WritePlain(std.Out)
	}
	if err != nil {
		return err
	}
	warnOfReading(std.Err, m, data)
	if status := m.Training.Status; status != "" && status != algo.Converged {
		fmt.Fprintf(std.Err, "warning: the model's run ended as %q, not converged\n", status)
	}
	if predictions.WarnOfLabels(std.Err); !o.json {
		predictions.WriteNotes(std.Err)
	}
	return nil
}

// warnOfReading tells what the lines of output do not show.
func warnOfReading(w io.Writer, m *model.Model, data *dataset.Data) {
	if job.HasHeader(data.Schema) && !job.HasHeader(m.Schema) {
		fmt.Fprintln(w, "warning: the model has no column names, so the table's names cannot be checked; its columns are matched by position")
	}
	if data.Y != nil && data.RowWeights == nil && m.Schema.Weight.Position > 0 {
		fmt.Fprintln(w, "the model was fitted with weights, but these rows have none, so they count alike in the scores")
	}
	if len(data.LeftOut) > 0 {
		fmt.Fprintf(w, "left out: %s\n", strings.Join(data.LeftOut, ", "))
	}
	if len(data.Dropped) > 0 {
		fmt.Fprintf(w, "NA for %s with a missing cell\n", spell.Count(len(data.Dropped), "row"))
	}
}
