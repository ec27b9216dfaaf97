package report

import (
	"fmt"
	"io"
	"math"

	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/model"
)

// Score holds the measures that suit the loss.
type Score struct {
	WeightColumn string `json:"weight_column,omitzero"`
	weight       dataset.Column

	Correct  *int    `json:"correct,omitzero"`
	Foreign  int     `json:"foreign,omitzero"`
	Accuracy *Number `json:"accuracy,omitzero"`
	LogLoss  *Number `json:"log_loss,omitzero"`
	AUC      *Number `json:"auc,omitzero"`
	presumed int

	MeanSquaredError *Number `json:"mean_squared_error,omitzero"`
	RSquared         *Number `json:"r_squared,omitzero"`
	MeanDeviance     *Number `json:"mean_deviance,omitzero"`
}

func newScore(m *model.Model, loss family.Family, data *dataset.Data) (*Score, error) {
	found, err := m.Evaluate(data)
	if err != nil {
		return nil, err
	}
	s := &Score{WeightColumn: columnName(data.Schema.Weight), weight: data.Schema.Weight, Foreign: found.Foreign, presumed: found.Presumed}
	if loss.Classes() != 0 {
		s.Correct, s.Accuracy, s.LogLoss, s.AUC = &found.Correct, new(Number(found.Accuracy)), new(Number(found.LogLoss)), new(Number(found.AUC))
		return s, nil
	}
	s.MeanSquaredError = new(Number(found.MeanSquaredError))
	if shift := loss.Shifts(); shift == family.Translates {
		s.RSquared = new(Number(found.RSquared))
	} else if shift == family.Scales {
		s.MeanDeviance = new(Number(found.MeanDeviance))
	}
	return s, nil
}

// WarnOfLabels tells of the rows whose own label the model does not have.
func (p Predictions) WarnOfLabels(w io.Writer) {
	if p.Score == nil || p.Classes == nil {
		return
	}
	unknown := fmt.Sprintf("none of the model's %d classes", len(p.Classes))
	if len(p.Classes) == 2 {
		unknown = fmt.Sprintf("neither %q nor %q", p.Classes[1], p.Classes[0])
	}
	if n := p.Score.Foreign; n > 0 {
		fmt.Fprintf(w, "warning: the label is %s in %s, counted as wrong, and left out of the log loss and AUC\n", unknown, spell.Count(n, "row"))
	}
	if n := p.Score.presumed; n > 0 {
		fmt.Fprintf(w, "warning: the label is %s in %s, so 1 or -1 is presumed to stand in for it\n", unknown, spell.Count(n, "row"))
	}
}

func (s *Score) writePlain(w io.Writer, rows int) {
	counted := ""
	if s.WeightColumn != "" {
		fmt.Fprintf(w, "the scores are weighted by %s\n", spell.Column(s.weight))
		counted = " rows"
	}
	if s.Accuracy != nil {
		fmt.Fprintf(w, "accuracy %.4f%% (%d/%d%s)\n", 100**s.Accuracy, *s.Correct, rows, counted)
	} else {
		fmt.Fprintf(w, "mean squared error %.6g on %s\n", *s.MeanSquaredError, spell.Count(rows, "row"))
	}
	for _, measure := range []struct {
		name  string
		value *Number
		needs string
	}{
		{"log loss", s.LogLoss, "a row of one of the model's classes"},
		{"AUC", s.AUC, "rows of two classes"},
		{"R²", s.RSquared, "labels that differ"},
		{"mean deviance", s.MeanDeviance, "smaller labels"},
	} {
		if measure.value != nil && math.IsNaN(float64(*measure.value)) {
			fmt.Fprintf(w, "no %s, which needs %s\n", measure.name, measure.needs)
		} else if measure.value != nil {
			fmt.Fprintf(w, "%s %.6g\n", measure.name, *measure.value)
		}
	}
}
