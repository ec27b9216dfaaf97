package model

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/levels"
	"github.com/mudag-go/mudag/internal/memory"
	"github.com/mudag-go/mudag/sparse"
)

// Predict returns a label for each row of x, which is any gonum matrix or a
// *sparse.CSR with a column for each weight. A class is given as the number that
// it had in training or, if any is a word, as its place in [Model.Labels]. A Poisson
// model gives the mean count, and one of your own Family the margin.
//
// A model that was fitted with offsets needs [Model.PredictData].
func (m *Model) Predict(x mat.Matrix) ([]float64, error) {
	if _, err := m.check(); err != nil {
		return nil, err
	}
	if len(m.Schema.Offsets) > 0 {
		return nil, errors.New("the model was fitted with offsets, which a matrix lacks; give them to PredictData in Data.Offsets")
	}
	rows, err := sparse.FromMatrix(x)
	if err != nil {
		return nil, err
	}
	return m.PredictData(&dataset.Data{X: rows})
}

// PredictData is Predict for the rows of data, with their Offsets.
func (m *Model) PredictData(data *dataset.Data) ([]float64, error) {
	loss, err := m.check()
	if err != nil {
		return nil, err
	}
	if loss.Classes() == 0 {
		_, means, err := m.means(loss, data)
		return means, err
	}
	places, err := m.Classify(data)
	if err != nil {
		return nil, err
	}
	predictions, numbers := make([]float64, len(places)), m.labelNumbers()
	for i, place := range places {
		predictions[i] = numbers[place]
	}
	return predictions, nil
}

func (m *Model) means(loss family.Family, data *dataset.Data) (margins, means []float64, err error) {
	if margins, err = m.margins(data); err != nil {
		return nil, nil, err
	}
	means = make([]float64, len(margins))
	for i, margin := range margins {
		if means[i] = loss.Mean(margin); isNotFinite(means[i]) {
			return nil, nil, fmt.Errorf("the prediction for row %d overflows, as its margin is %.6g", rowNumber(data, i), margin)
		}
	}
	return margins, means, nil
}

// Margins returns each row's margin, with its offset. Under the squared loss that is the
// prediction. A LIBSVM file may be narrower or wider than the model: features that
// the model never saw count for nothing. Other data needs a column for each weight.
//
// A multinomial model has no one margin, and gives an error.
func (m *Model) Margins(data *dataset.Data) ([]float64, error) {
	if m != nil && m.Classes != nil {
		return nil, errors.New("the model has a margin for each class, not one for a row; use Classify or ClassProbabilities")
	}
	return m.margins(data)
}

// margins holds those of a row side by side.
func (m *Model) margins(data *dataset.Data) ([]float64, error) {
	if err := m.accepts(data); err != nil {
		return nil, err
	}
	all, intercepts := m.ClassWeights, m.ClassIntercepts
	if m.Classes == nil {
		all, intercepts = [][]float64{m.Weights}, []float64{m.Intercept}
	}
	rows, _ := data.X.Dims()
	offsets := data.Offsets
	if m.cancels(data) && len(m.Schema.Offsets) == 0 {
		offsets = nil
	}
	if err := cmp.Or(m.checkOffsets(offsets, rows), memory.Check("the predictions", 2*8*float64(rows)*float64(len(all)))); err != nil {
		return nil, err
	}
	margins := make([]float64, 0, rows*len(all))
	for i := range rows {
		indices, values := data.X.Row(i)
		for class, weights := range all {
			var margin float64
			for k, j := range indices {
				if int(j) < len(weights) {
					margin += float64(values[k] * weights[j]) // unfused, so that all machines agree
				}
			}
			if margin += intercepts[class]; len(offsets) > 0 {
				margin += offsets[len(margins)]
			}
			if isNotFinite(margin) {
				return nil, fmt.Errorf("the margin of row %d overflows", rowNumber(data, i))
			}
			margins = append(margins, margin)
		}
	}
	return margins, nil
}

// rowNumber counts from 1 among the file's rows, of which some may have been dropped.
func rowNumber(data *dataset.Data, row int) int {
	for _, dropped := range data.Dropped {
		if dropped <= row {
			row++
		}
	}
	return row + 1
}

// cancels tells whether data has one offset for all of a row's classes.
func (m *Model) cancels(data *dataset.Data) bool {
	rows, _ := data.X.Dims()
	return m.Classes != nil && rows > 0 && len(data.Offsets) == rows
}

func (m *Model) checkOffsets(offsets []float64, rows int) error {
	switch i := slices.IndexFunc(offsets, isNotFinite); {
	case len(offsets) == 0 && len(m.Schema.Offsets) > 0 && rows > 0:
		return errors.New("the model was fitted with offsets, but the data has none")
	case len(offsets) > 0 && len(offsets) != rows*m.marginsInRow():
		return fmt.Errorf("the data has %d offsets for %d rows, but the model takes %d for each", len(offsets), rows, m.marginsInRow())
	case i >= 0:
		return fmt.Errorf("the data's Offsets[%d] is %v; offsets must be finite", i, offsets[i])
	}
	return nil
}

// accepts refuses data whose columns would meet the wrong weights.
func (m *Model) accepts(data *dataset.Data) error {
	const advice = "read it with Options.Match set to the model's Schema"
	features, err := width(data)
	if err = cmp.Or(m.checkWeights(), err); err != nil {
		return err
	}
	switch s, own := data.Schema, m.Schema; {
	case s.Format != dataset.LIBSVM && features != m.features():
		return fmt.Errorf("the table has %d feature columns, but the model has %d weights", features, m.features())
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
