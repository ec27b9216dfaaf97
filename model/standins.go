package model

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/mudag-go/mudag/dataset"
)

// labelsKey begins a line after the weights, where LIBLINEAR has stopped reading.
const labelsKey = "mudag_labels_v1"

// standIns holds the training data's labels, if a LIBLINEAR file names them.
type standIns struct{ negative, positive string }

func (s *standIns) read(line string) error {
	if _, err := fmt.Sscanf(line, labelsKey+" %q %q", &s.positive, &s.negative); err != nil || s.positive == "" || s.negative == "" {
		return fmt.Errorf("%s must be followed by two quoted labels", labelsKey)
	}
	return nil
}

// trainedLabels returns the labels as the training data spelled them.
func (m *Model) trainedLabels() (negative, positive string) {
	if s := m.standIns; s.positive != "" {
		return s.negative, s.positive
	}
	return m.Negative, m.Positive
}

// writeTrainedLabels leaves the file plain LIBLINEAR wherever presumeLabels would be right.
func (m *Model) writeTrainedLabels(w io.Writer) {
	negative, positive := m.trainedLabels()
	isWhole := func(label string) bool { return wholeLabel(label, 0) == wholeLabel(label, 1) }
	if !isWhole(positive) && (negative == dataset.OtherLabel || !isWhole(negative) && isBefore(positive, negative)) {
		fmt.Fprintf(w, "%s %q %q\n", labelsKey, positive, negative)
	}
}

func isBefore(a, b string) bool {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	if errA == nil && errB == nil {
		return x < y
	}
	return a < b
}

// presumeLabels maps the data's values to the stand-ins that they most likely got,
// for a LIBLINEAR file that does not say. It serves classes that match no label.
func (m *Model) presumeLabels(found []dataset.Class) map[float64]string {
	if m.Classes != nil || m.Training != (Training{}) || m.Schema.Format != dataset.LIBSVM || m.standIns.positive != "" {
		return nil
	}
	canStandIn := func(label string) bool { return label == "1" || label == "-1" }
	isItself := func(label string) bool {
		return !canStandIn(label) || slices.ContainsFunc(found, func(c dataset.Class) bool { return c.Is(label) })
	}
	var standIn string
	switch {
	case isItself(m.Positive):
		standIn = m.Negative
	case isItself(m.Negative):
		standIn = m.Positive
	case len(found) == 2:
		return map[float64]string{min(found[0].Value, found[1].Value): m.Negative, max(found[0].Value, found[1].Value): m.Positive}
	}
	if !canStandIn(standIn) {
		return nil
	}
	labelOf := make(map[float64]string)
	for _, c := range found {
		labelOf[c.Value] = standIn
	}
	return labelOf
}

// wholeLabels keeps each label that is a whole number. A stand-in gives way to
// such a label, which would otherwise come to name the other class.
func (m *Model) wholeLabels() (negative, positive int) {
	negative, positive = wholeLabel(m.Negative, -1), wholeLabel(m.Positive, 1)
	switch {
	case negative != positive:
		return negative, positive
	case wholeLabel(m.Positive, 0) == positive:
		return -positive, positive
	}
	return negative, -negative
}

func wholeLabel(label string, otherwise int) int {
	if v, err := strconv.ParseFloat(label, 64); err == nil && v == math.Trunc(v) && math.Abs(v) <= math.MaxInt32 {
		return int(v)
	}
	return otherwise
}
