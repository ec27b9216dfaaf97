package model

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/kernels"
)

// Labels returns the names of the classes in the order of [Model.ClassProbabilities]:
// Classes, or Negative and Positive. It is nil for a model that predicts numbers.
func (m *Model) Labels() []string {
	if m.Classes == nil && m.Positive != "" {
		return []string{m.Negative, m.Positive}
	}
	return slices.Clone(m.Classes)
}

// labelNumbers gives the Labels the values that they have in memory.
func (m *Model) labelNumbers() []float64 {
	var numbers, places []float64
	for k, label := range m.Labels() {
		if number, err := strconv.ParseFloat(label, 64); err == nil && !isNotFinite(number) {
			numbers = append(numbers, number)
		}
		places = append(places, float64(k))
	}
	if len(numbers) < len(places) {
		return places
	}
	return numbers
}

// Label returns a logistic model's label for a margin, as the training file spelled
// it. It is "" for any other model.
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

// Classify returns each row's likeliest class as its place in [Model.Labels], and
// the first of any that tie.
func (m *Model) Classify(data *dataset.Data) ([]int, error) {
	rows, err := m.classMargins(data)
	if err != nil {
		return nil, err
	}
	places := make([]int, len(rows))
	for i, margins := range rows {
		places[i] = likeliest(margins)
	}
	return places, nil
}

// ClassProbabilities returns, for each row, the probability of each of [Model.Labels].
func (m *Model) ClassProbabilities(data *dataset.Data) ([][]float64, error) {
	all, classes, err := m.flatClassMargins(data)
	if err != nil {
		return nil, err
	}
	for margins := range slices.Chunk(all, classes) {
		toLogOdds(margins)
	}
	return inRows(Probabilities(all), classes), nil
}

func inRows(all []float64, classes int) [][]float64 {
	return slices.AppendSeq(make([][]float64, 0, len(all)/classes), slices.Chunk(all, classes))
}

func (m *Model) classMargins(data *dataset.Data) ([][]float64, error) {
	all, classes, err := m.flatClassMargins(data)
	if err != nil {
		return nil, err
	}
	return inRows(all, classes), nil
}

// flatClassMargins returns a margin for each row and class. Negative's is 0.
func (m *Model) flatClassMargins(data *dataset.Data) (all []float64, classes int, err error) {
	loss, err := m.check()
	if err != nil {
		return nil, 0, err
	}
	if loss.Classes() == 0 {
		return nil, 0, fmt.Errorf("a %s model predicts numbers, and has no classes", loss.Name())
	}
	margins, err := m.margins(data)
	if err != nil || m.Classes != nil {
		return margins, len(m.Classes), err
	}
	all = make([]float64, 2*len(margins))
	for i, margin := range margins {
		all[2*i+1] = margin
	}
	return all, 2, nil
}

func likeliest(margins []float64) int { return slices.Index(margins, slices.Max(margins)) }

// toLogOdds replaces a row's margins by log(p/(1 − p)) of each class. These keep their
// digits and their order where a probability would round to 0 or 1.
func toLogOdds(margins []float64) {
	if len(margins) == 2 { // the same, with no exponential
		margins[0], margins[1] = margins[0]-margins[1], margins[1]-margins[0]
		return
	}
	best := likeliest(margins)
	top := margins[best]
	margins[best] = math.Inf(-1)
	second := slices.Max(margins)
	var rest float64
	for _, margin := range margins {
		rest += math.Exp(margin - second)
	}
	scale := math.Exp(second - top)
	for k, margin := range margins {
		margins[k] = margin - top - math.Log1p(scale*(rest-math.Exp(margin-second)))
	}
	margins[best] = top - second - math.Log(rest)
}

// checkClasses checks the fields of a model with weights for each class.
func (m *Model) checkClasses() error {
	classes := len(m.Classes)
	switch {
	case m.Weights != nil || m.Intercept != 0 || m.Negative != "" || m.Positive != "":
		return errors.New("a model with Classes has no Weights, Intercept, Negative or Positive")
	case classes < 2 || slices.Contains(m.Classes, "") || len(slices.Compact(slices.Sorted(slices.Values(m.Classes)))) < classes:
		return errors.New("the model needs two or more classes, whose names differ")
	case len(m.ClassWeights) != classes || len(m.ClassIntercepts) != classes:
		return fmt.Errorf("the model has %d classes, but weights for %d and intercepts for %d", classes, len(m.ClassWeights), len(m.ClassIntercepts))
	}
	for k, weights := range m.ClassWeights {
		if len(weights) != m.features() {
			return fmt.Errorf("the class %.40q has %d weights, but the first has %d", m.Classes[k], len(weights), m.features())
		}
		if err := checkFinite(weights, m.ClassIntercepts[k]); err != nil {
			return fmt.Errorf("the class %.40q: %w", m.Classes[k], err)
		}
	}
	return nil
}
