package model

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/levels"
	"github.com/mudag-go/mudag/kernels"
	"github.com/mudag-go/mudag/sparse"
)

// Predict returns a label for each row of x, which is any gonum matrix or a
// *sparse.CSR with a column for each weight. A class is given as the number that
// it had in training; if either is a word, the negative one is 0 and the positive 1.
func (m *Model) Predict(x mat.Matrix) ([]float64, error) {
	loss, err := m.check()
	if err != nil {
		return nil, err
	}
	rows, err := sparse.FromMatrix(x)
	if err != nil {
		return nil, err
	}
	predictions, err := m.Margins(&dataset.Data{X: rows})
	if err != nil {
		return nil, err
	}
	predict := loss.Mean
	if loss.Classes() > 0 {
		numbers := m.labelNumbers()
		predict = func(margin float64) float64 { return numbers[m.Label(margin)] }
	}
	for i, margin := range predictions {
		predictions[i] = predict(margin)
	}
	return predictions, nil
}

// labelNumbers gives the two labels the values that they have in memory.
func (m *Model) labelNumbers() map[string]float64 {
	negative, negativeErr := strconv.ParseFloat(m.Negative, 64)
	positive, positiveErr := strconv.ParseFloat(m.Positive, 64)
	if negativeErr != nil || positiveErr != nil || isNotFinite(negative) || isNotFinite(positive) {
		negative, positive = 0, 1
	}
	return map[string]float64{m.Negative: negative, m.Positive: positive}
}

// Margins returns each row's margin, which under the squared loss is the
// prediction. A LIBSVM file may be narrower or wider than the model: features that
// the model never saw count for nothing. Other data needs a column for each weight.
func (m *Model) Margins(data *dataset.Data) ([]float64, error) {
	if err := m.accepts(data); err != nil {
		return nil, err
	}
	rows, _ := data.X.Dims()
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
func (m *Model) accepts(data *dataset.Data) error {
	const advice = "read it with Options.Match set to the model's Schema"
	features, err := width(data)
	if err = cmp.Or(m.checkWeights(), err); err != nil {
		return err
	}
	switch s, own := data.Schema, m.Schema; {
	case s.Format != dataset.LIBSVM && features != len(m.Weights):
		return fmt.Errorf("the table has %d feature columns, but the model has %d weights", features, len(m.Weights))
	case len(s.Features) > features:
		return fmt.Errorf("the data's Schema has %d columns, but its X has %d", len(s.Features), features)
	case s.Format == dataset.LIBSVM && own.Format == dataset.LIBSVM && s.IndexBase != own.IndexBase:
		return fmt.Errorf("the data counts features from %d and the model from %d; %s", s.IndexBase, own.IndexBase, advice)
	case s.Format == dataset.CSV && own.Format == dataset.CSV:
		return checkColumns(s, own, advice)
	}
	return nil
}

// checkColumns compares the names and levels of a table with those of the model's.
func checkColumns(s, own dataset.Schema, advice string) error {
	columns, err := levels.Fold(s.Features, s.Categories)
	wanted, ownErr := levels.Fold(own.Features, own.Categories)
	if err = cmp.Or(err, ownErr); err != nil {
		return err
	}
	// A column without a feature may stand anywhere.
	isIdle := func(c levels.Source) bool { return levels.Width(c) == 0 }
	columns, wanted = slices.DeleteFunc(columns, isIdle), slices.DeleteFunc(wanted, isIdle)
	for j, c := range columns[:min(len(columns), len(wanted))] {
		switch want := wanted[j]; {
		case c.Name != "" && want.Name != "" && c.Name != want.Name:
			return fmt.Errorf("feature %d is %q, but the model's is %q; %s", j+1, c.Name, want.Name, advice)
		case !slices.Equal(c.Levels, want.Levels) || c.Reference != want.Reference:
			return fmt.Errorf("column %d, %q, has other levels than the model's; %s", c.Position, c.Name, advice)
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
