package model

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/classes"
	"github.com/mudag-go/mudag/internal/family"
)

// Score compares predictions with the data's own labels.
type Score struct {
	Rows int
	// Correct counts the right labels of a model with classes, and Foreign the rows
	// whose own label is none of the model's.
	Correct, Foreign int
	// Presumed counts the rows with neither label that were scored all the same, as
	// a LIBLINEAR file's 1 and -1 may stand for other labels. They are not Foreign.
	Presumed int
	// MeanSquaredError is for a loss whose labels are numbers, and weighted by any RowWeights.
	MeanSquaredError float64
}

// Evaluation adds the measures that fit the loss, weighted by any RowWeights. One is 0 if
// it does not suit the loss, and NaN if the labels leave it undefined.
type Evaluation struct {
	Score
	// Accuracy is the share that is Correct.
	Accuracy float64
	// LogLoss and AUC leave out the Foreign rows. AUC counts a tie as half. With many
	// classes it is the plain mean of each against the rest, over those that occur.
	LogLoss, AUC float64
	// RSquared is for the squared loss, and MeanDeviance for the Poisson loss.
	RSquared, MeanDeviance float64
}

// Score judges the model on labelled data. Classes are matched by name. Data built
// in memory without Classes must have the labels that [Model.Predict] gives.
func (m *Model) Score(data *dataset.Data) (Score, error) {
	e, err := m.evaluate(data, false)
	return e.Score, err
}

// Evaluate is Score with more measures. For classes it sorts the rows.
func (m *Model) Evaluate(data *dataset.Data) (Evaluation, error) { return m.evaluate(data, true) }

func (m *Model) evaluate(data *dataset.Data, ranksRows bool) (Evaluation, error) {
	loss, err := m.check()
	if err == nil {
		err = m.accepts(data)
	}
	if err != nil {
		return Evaluation{}, err
	}
	var s Evaluation
	if s.Rows, _ = data.X.Dims(); len(data.Y) != s.Rows {
		return s, fmt.Errorf("%d labels for %d rows", len(data.Y), s.Rows)
	}
	shares, err := sharesOf(data)
	switch {
	case err != nil || s.Rows == 0:
	case loss.Classes() == 0:
		err = m.scoreNumbers(&s, loss, data, shares)
	default:
		err = m.scoreClasses(&s, data, shares, ranksRows)
	}
	return s, err
}

func (m *Model) scoreNumbers(s *Evaluation, loss family.Family, data *dataset.Data, shares []float64) error {
	if data.Words {
		return errors.New("the labels are words, but the model predicts numbers")
	}
	for i, label := range data.Y {
		if isNotFinite(label) {
			return fmt.Errorf("label Y[%d] is %v; labels must be finite", i, label)
		}
		if err := loss.CheckTarget(label); err != nil {
			return fmt.Errorf("row %d has label %v; %w", rowNumber(data, i), label, err)
		}
	}
	margins, means, err := m.means(loss, data)
	if err != nil {
		return err
	}
	s.MeanSquaredError = meanOver(shares, func(i int) float64 { return (means[i] - data.Y[i]) * (means[i] - data.Y[i]) })
	if shift := loss.Shifts(); shift == family.Translates {
		s.RSquared = rSquared(means, data.Y, shares)
	} else if shift == family.Scales {
		s.MeanDeviance = meanDeviance(loss, margins, data.Y, shares)
	}
	return nil
}

func (m *Model) scoreClasses(s *Evaluation, data *dataset.Data, shares []float64, ranksRows bool) error {
	rows, err := m.classMargins(data)
	if err != nil {
		return err
	}
	found, err := classes.Of(data.Y, data.Classes)
	if err != nil {
		return err
	}
	placeOf, err := m.matchClasses(data, found)
	if err != nil {
		return err
	}
	labels, presumed := m.Labels(), m.presumeLabels(found)
	own, knownShares, marks := make([]int, len(rows)), slices.Clone(shares), make([]float64, len(rows))
	for i, margins := range rows {
		var known bool
		if own[i], known = placeOf[data.Y[i]]; !known && presumed == nil {
			s.Foreign, knownShares[i] = s.Foreign+1, 0
			continue
		} else if !known {
			s.Presumed, own[i] = s.Presumed+1, slices.Index(labels, presumed[data.Y[i]])
		}
		if own[i] == likeliest(margins) {
			s.Correct, marks[i] = s.Correct+1, 1
		}
		toLogOdds(margins)
	}
	if s.Accuracy = float64(s.Correct) / float64(s.Rows); data.RowWeights != nil {
		s.Accuracy = meanOver(shares, func(i int) float64 { return marks[i] })
	}
	if ranksRows {
		s.LogLoss, s.AUC = logLoss(rows, own, knownShares), meanAUC(rows, own, knownShares, len(labels))
	}
	return nil
}

// matchClasses maps the values in data.Y to places in the model's Labels.
func (m *Model) matchClasses(data *dataset.Data, found []dataset.Class) (map[float64]int, error) {
	placeOf, labels := make(map[float64]int), m.Labels()
	if data.Schema.Format == "" && len(data.Classes) == 0 {
		numbers := m.labelNumbers()
		for _, c := range found {
			// Such a label is far more often another coding than a further class.
			if placeOf[c.Value] = slices.Index(numbers, c.Value); placeOf[c.Value] < 0 {
				return nil, fmt.Errorf("the data's Y holds %v, but the model's labels %s are %s; recode Y, or name its Classes",
					c.Value, spellList("%q", labels), spellList("%v", numbers))
			}
		}
		return placeOf, nil
	}
	// Data may also have been recoded to the stand-ins, as LIBLINEAR itself would need.
	if m.Classes == nil && slices.ContainsFunc(found, func(c dataset.Class) bool { return !c.Is(m.Negative) && !c.Is(m.Positive) }) {
		labels[0], labels[1] = m.trainedLabels()
	}
	for _, c := range found {
		place := slices.Index(labels, c.Name)
		if place < 0 {
			place = slices.IndexFunc(labels, c.Is)
		}
		if place >= 0 || m.Classes == nil && labels[0] == dataset.OtherLabel {
			placeOf[c.Value] = max(place, 0)
		}
	}
	return placeOf, nil
}

// spellList spells two or more items as in "a, b and c".
func spellList[Item string | float64](format string, items []Item) string {
	var spelled []string
	for _, item := range items {
		spelled = append(spelled, fmt.Sprintf(format, item))
	}
	last := len(items) - 1
	return strings.Join(spelled[:last], ", ") + " and " + spelled[last]
}
