package model

import (
	"errors"
	"fmt"

	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/kernels"
)

// Margins returns each row's margin, which under the squared loss is the
// prediction. LIBSVM data may be narrower or wider than the model: features that
// the model never saw count for nothing.
func (m *Model) Margins(data *dataset.Data) ([]float64, error) {
	rows, features := data.X.Dims()
	if err := m.accepts(data.Schema, features); err != nil {
		return nil, err
	}
	margins := make([]float64, rows)
	for i := range margins {
		indices, values := data.X.Row(i)
		for k, j := range indices {
			if int(j) < len(m.Weights) {
				margins[i] += float64(values[k] * m.Weights[j]) // unfused, so that all machines agree
			}
		}
		if margins[i] += m.Intercept; isNotFinite(margins[i]) {
			return nil, fmt.Errorf("the margin of row %d overflows", i+1)
		}
	}
	return margins, nil
}

// accepts refuses data whose columns would meet the wrong weights.
func (m *Model) accepts(s dataset.Schema, features int) error {
	const advice = "read it with Options.Match set to the model's Schema"
	switch own := m.Schema; {
	case s.Format == dataset.CSV && features != len(m.Weights):
		return fmt.Errorf("the table has %d feature columns, but the model has %d weights", features, len(m.Weights))
	case s.Format == dataset.LIBSVM && own.Format == dataset.LIBSVM && s.IndexBase != own.IndexBase:
		return fmt.Errorf("the data counts features from %d and the model from %d; %s", s.IndexBase, own.IndexBase, advice)
	case s.Format == dataset.CSV && own.Format == dataset.CSV:
		for j, c := range s.Features {
			if want := own.Features[j].Name; c.Name != "" && want != "" && c.Name != want {
				return fmt.Errorf("feature %d is %q, but the model's is %q; %s", j+1, c.Name, want, advice)
			}
		}
	}
	return nil
}

// Label returns a logistic model's label for a margin, as the training file spelled it.
func (m *Model) Label(margin float64) string {
	if margin > 0 {
		return m.Positive
	}
	return m.Negative
}

// Probabilities returns the probability of the positive label at each of a
// logistic model's margins.
func Probabilities(margins []float64) []float64 {
	probabilities := make([]float64, len(margins))
	kernels.Sigmoid(probabilities, margins)
	return probabilities
}

// Score compares predictions with the data's own labels.
type Score struct {
	Rows int
	// Correct counts a logistic model's right labels, and Foreign the rows whose
	// own label is neither of the model's.
	Correct, Foreign int
	// MeanSquaredError is for the squared loss.
	MeanSquaredError float64
}

// Score judges the model on labelled data.
func (m *Model) Score(data *dataset.Data) (Score, error) {
	margins, err := m.Margins(data)
	s := Score{Rows: len(margins)}
	switch {
	case err != nil:
		return s, err
	case len(data.Y) != len(margins):
		return s, fmt.Errorf("%d labels for %d rows", len(data.Y), len(margins))
	case m.Loss == objective.Squared && data.Words:
		return s, errors.New("the labels are words, but the model predicts numbers")
	case m.Loss == objective.Squared:
		for i, margin := range margins {
			residual := margin - data.Y[i]
			s.MeanSquaredError += residual * residual / float64(len(margins))
		}
		return s, nil
	}
	labelOf := make(map[float64]string)
	for _, c := range data.Classes {
		if c.Is(m.Positive) {
			labelOf[c.Value] = m.Positive
		} else if c.Is(m.Negative) || m.Negative == dataset.OtherLabel {
			labelOf[c.Value] = m.Negative
		}
	}
	for i, margin := range margins {
		if label, known := labelOf[data.Y[i]]; !known {
			s.Foreign++
		} else if label == m.Label(margin) {
			s.Correct++
		}
	}
	return s, nil
}
