package model

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/classes"
)

// Score compares predictions with the data's own labels.
type Score struct {
	Rows int
	// Correct counts a logistic model's right labels, and Foreign the rows whose
	// own label is neither of the model's.
	Correct, Foreign int
	// Presumed counts the rows with neither label that were scored all the same, as
	// a LIBLINEAR file's 1 and -1 may stand for other labels. They are not Foreign.
	Presumed int
	// MeanSquaredError is for a loss whose labels are numbers.
	MeanSquaredError float64
}

// Score judges the model on labelled data. Classes are matched by name. Data built
// in memory without Classes must have the labels that [Model.Predict] gives.
func (m *Model) Score(data *dataset.Data) (Score, error) {
	loss, err := m.check()
	if err != nil {
		return Score{}, err
	}
	margins, err := m.Margins(data)
	s := Score{Rows: len(margins)}
	switch {
	case err != nil:
		return s, err
	case len(data.Y) != len(margins):
		return s, fmt.Errorf("%d labels for %d rows", len(data.Y), len(margins))
	case loss.Classes() == 0 && data.Words:
		return s, errors.New("the labels are words, but the model predicts numbers")
	case loss.Classes() == 0:
		for i, margin := range margins {
			if isNotFinite(data.Y[i]) {
				return s, fmt.Errorf("label Y[%d] is %v; labels must be finite", i, data.Y[i])
			}
			residual := loss.Mean(margin) - data.Y[i]
			s.MeanSquaredError += residual * residual / float64(len(margins))
		}
		return s, nil
	}
	found, err := classes.Of(data.Y, data.Classes)
	if err != nil {
		return s, err
	}
	labelOf, err := m.matchClasses(data, found)
	if err != nil {
		return s, err
	}
	presumed := m.presumeLabels(found)
	for i, margin := range margins {
		label, known := labelOf[data.Y[i]]
		if !known && presumed == nil {
			s.Foreign++
			continue
		} else if !known {
			label = presumed[data.Y[i]]
			s.Presumed++
		}
		if label == m.Label(margin) {
			s.Correct++
		}
	}
	return s, nil
}

// matchClasses maps the values in data.Y to the model's labels.
func (m *Model) matchClasses(data *dataset.Data, found []dataset.Class) (map[float64]string, error) {
	labelOf := make(map[float64]string)
	if data.Schema.Format == "" && len(data.Classes) == 0 {
		numbers := m.labelNumbers()
		labelOf[numbers[m.Negative]], labelOf[numbers[m.Positive]] = m.Negative, m.Positive
		for _, c := range found {
			// Such a label is far more often another coding than a third class.
			if labelOf[c.Value] == "" {
				return nil, fmt.Errorf("the data's Y holds %v, but the model's labels %q and %q are %v and %v; recode Y, or name its Classes",
					c.Value, m.Negative, m.Positive, numbers[m.Negative], numbers[m.Positive])
			}
		}
		return labelOf, nil
	}
	negative, positive := m.trainedLabels()
	// Data may also have been recoded to the stand-ins, as LIBLINEAR itself would need.
	if !slices.ContainsFunc(found, func(c dataset.Class) bool { return !c.Is(m.Negative) && !c.Is(m.Positive) }) {
		negative, positive = m.Negative, m.Positive
	}
	for _, c := range found {
		if c.Is(positive) {
			labelOf[c.Value] = m.Positive
		} else if c.Is(negative) || negative == dataset.OtherLabel {
			labelOf[c.Value] = m.Negative
		}
	}
	return labelOf, nil
}
