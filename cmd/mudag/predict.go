package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/model"
)

type predictOptions struct {
	read          dataset.Options
	probabilities bool
}

func newPredictCommand(std streams) *cobra.Command {
	var options predictOptions
	command := &cobra.Command{
		Use:   "predict MODEL DATA",
		Short: "Print a model's label or value for each row",
		Long: `Predict prints one line for each row of DATA, which is a file or - for standard
input. If DATA has labels, the accuracy or the error goes to standard error.

MODEL is a file from "solve --model", in either format, or from LIBLINEAR. A
table's columns are matched to the model's by name.`,
		Example: `  mudag predict fit.json test.csv > labels.txt
  mudag predict fit.json a9a.t --probabilities`,
		Args: cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			if err := checkNotEmpty(command.Flags()); err != nil {
				return err
			}
			return options.predict(command.Context(), args[0], args[1], std)
		},
	}
	flags := command.Flags()
	flags.BoolVar(&options.probabilities, "probabilities", false, "print the positive label's probability in place of a label")
	flags.StringVar(&options.read.Label, "label", "", "a table's label `COLUMN`, if it is not the model's")
	flags.StringSliceVar(&options.read.Ignore, "ignore", nil, "a table's `COLUMNS` to leave out, for a model without column names")
	return command
}

func (o *predictOptions) predict(ctx context.Context, modelPath, dataPath string, std streams) error {
	m, err := model.Load(modelPath)
	if err != nil {
		return err
	}
	if o.probabilities && m.Loss != objective.Logistic {
		return usagef("--probabilities needs a logistic model, and %s has the %s loss", modelPath, m.Loss)
	}
	o.read.Match = &m.Schema
	data, err := untilCancelled(ctx, func() (*dataset.Data, error) { return loadData(dataPath, o.read, std) })
	if err != nil {
		return err
	}
	margins, err := m.Margins(data)
	var score model.Score
	if err == nil && data.Y != nil {
		score, err = m.Score(data)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", dataName(dataPath), err)
	}
	if err := o.print(std.out, m, margins); err != nil {
		return err
	}
	if status := m.Training.Status; status != "" && status != algo.Converged {
		fmt.Fprintf(std.err, "warning: the model's run ended as %q, not converged\n", status)
	}
	if o.probabilities {
		fmt.Fprintf(std.err, "each line is the probability of %q\n", m.Positive)
	}
	if data.Y != nil {
		printScore(std.err, m, score)
	}
	return nil
}

func (o *predictOptions) print(w io.Writer, m *model.Model, margins []float64) error {
	out, values := bufio.NewWriter(w), margins
	if o.probabilities {
		values = model.Probabilities(margins)
	}
	for _, value := range values {
		line := out.AvailableBuffer()
		switch label := m.Label(value); {
		case o.probabilities || m.Loss == objective.Squared:
			line = appendShortest(line, value)
		case strings.ContainsAny(label, "\r\n"):
			line = strconv.AppendQuote(line, label) // a row must stay one line
		default:
			line = append(line, label...)
		}
		_, _ = out.Write(append(line, '\n')) // Flush reports the first error
	}
	return out.Flush()
}

func printScore(w io.Writer, m *model.Model, score model.Score) {
	if m.Loss == objective.Squared {
		fmt.Fprintf(w, "mean squared error %.6g on %s\n", score.MeanSquaredError, count(score.Rows, "row"))
		return
	}
	if score.Foreign > 0 {
		fmt.Fprintf(w, "warning: the label is neither %q nor %q in %s, counted as wrong\n", m.Positive, m.Negative, count(score.Foreign, "row"))
	}
	fmt.Fprintf(w, "accuracy %.4f%% (%d/%d)\n", 100*float64(score.Correct)/float64(score.Rows), score.Correct, score.Rows)
}
