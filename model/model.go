// Package model fits a linear model, stores it, and predicts with it.
package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/classes"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/levels"
)

// Model is a linear model: a row a has the margin a·Weights + Intercept, plus
// its offset if Schema lists one. It is safe for concurrent use while nobody changes it.
type Model struct {
	Loss      objective.Loss
	Weights   []float64
	Intercept float64
	// Negative and Positive spell the labels of a loss with two classes.
	Negative, Positive string
	// A multinomial model has these in place of the four above: the labels as
	// they were spelled, and for each its weights and its intercept.
	Classes         []string
	ClassWeights    [][]float64
	ClassIntercepts []float64
	// Schema says how the training file was read. Give it to dataset.Load as
	// Options.Match, so that other files are read the same way. Data from memory
	// counts as a table without a header: the features, any offsets, then the label.
	Schema dataset.Schema
	// Training is zero for a model from a LIBLINEAR file.
	Training Training
	// Summary is nil unless the run's Settings asked for it and it converged. No file holds it.
	Summary *Summary

	standIns standIns
}

// Training records how a model was fitted. Prediction does not use it.
type Training struct {
	Rows         int
	Agents       int
	L2           float64
	L1           float64
	Intercept    bool
	Method       algo.Method
	Precondition algo.Preconditioner
	Status       algo.Status
	Steps        int
	Objective    float64
}

// New returns the model that a run found, for a Problem whose Smooth is an
// *objective.Linear made from data.
func New(data *dataset.Data, p algo.Problem, r *algo.Result) (*Model, error) {
	linear, isLinear := p.Smooth.(*objective.Linear)
	switch {
	case !isLinear || linear == nil:
		return nil, errors.New("a model needs a problem whose Smooth is an *objective.Linear")
	case reflect.ValueOf(linear).Elem().IsZero():
		return nil, errors.New("the problem's Linear is empty; make one with objective.NewLinear")
	case p.Network.Agents() == 0:
		return nil, errors.New("the problem's Network is nil or empty")
	case r == nil:
		return nil, errors.New("the result is nil")
	}
	features, err := width(data)
	if err != nil {
		return nil, err
	}
	loss, err := family.Stored(string(linear.Loss()))
	if err != nil {
		return nil, err
	}
	l1, _ := p.Regularizer.(objective.L1)
	m := &Model{
		Loss: linear.Loss(), Schema: data.Schema,
		Training: Training{
			Rows: linear.Rows(), Agents: p.Network.Agents(), L2: linear.L2(), L1: float64(l1), Intercept: linear.HasIntercept(),
			Method: r.Plan.Method, Precondition: r.Plan.Precondition, Status: r.Status, Steps: r.Steps, Objective: r.Objective,
		},
	}
	if err := m.nameClasses(loss, data, len(linear.Classes())); err != nil {
		return nil, err
	}
	_, dim := linear.Dims()
	switch each := m.marginsInRow(); {
	case len(r.X) != features*each:
		return nil, fmt.Errorf("the result has %d weights, but the data has %d features", len(r.X)/each, features)
	case dim != features*each && dim != (features+1)*each:
		return nil, fmt.Errorf("the problem has %d coordinates, but the data has %d features", dim/each, features)
	}
	m.takeWeights(r)
	if !linear.HasOffsets() {
		m.Schema.Offsets = nil
	} else if len(m.Schema.Offsets) != m.marginsInRow() {
		m.Schema.Offsets = make([]dataset.Column, m.marginsInRow()) // They came from no column.
	}
	m = m.withDefaults()
	if _, err := m.check(); err != nil {
		return nil, err
	}
	if m.Summary, err = m.newSummary(r.Summary); err != nil {
		return nil, err
	}
	return m, nil
}

// nameClasses spells the labels that were fitted as the data does.
func (m *Model) nameClasses(loss family.Family, data *dataset.Data, fitted int) error {
	if loss.Classes() == 0 {
		return nil
	}
	found, err := classes.Of(data.Y, data.Classes)
	if err != nil {
		return err
	}
	if len(found) != fitted {
		return fmt.Errorf("a %s model needs data with %d classes, not %d", m.Loss, fitted, len(found))
	}
	if loss.Classes() != family.Many {
		m.Negative, m.Positive = found[0].Name, found[1].Name
		return nil
	}
	for _, c := range found {
		m.Classes = append(m.Classes, c.Name)
	}
	return nil
}

func (m *Model) takeWeights(r *algo.Result) {
	if m.Classes == nil {
		m.Weights, m.Intercept = slices.Clone(r.X), r.Intercept
		return
	}
	m.ClassWeights, m.ClassIntercepts = classes.Weights(r.X, r.Intercepts, len(m.Classes))
}

func (m *Model) marginsInRow() int { return max(1, len(m.Classes)) }

func (m *Model) features() int {
	if len(m.ClassWeights) > 0 {
		return len(m.ClassWeights[0])
	}
	return len(m.Weights)
}

// width counts the features of data, which may lack labels but not some of them.
func width(data *dataset.Data) (int, error) {
	if data == nil || data.X == nil {
		return 0, errors.New("the data or its X is nil")
	}
	rows, features := data.X.Dims()
	if data.Y != nil && len(data.Y) != rows {
		return 0, fmt.Errorf("%d labels for %d rows", len(data.Y), rows)
	}
	return features, nil
}

// withDefaults returns a copy that states what a model from memory may leave out,
// and a file may not.
func (m *Model) withDefaults() *Model {
	full := *m
	if loss, err := family.Named(string(m.Loss)); err == nil {
		full.Loss = objective.Loss(loss.Name())
	}
	if s := &full.Schema; s.Format == "" && s.Features == nil {
		last := m.features() + len(s.Offsets) + 1
		*s = dataset.Schema{Format: dataset.CSV, Width: last, Label: dataset.Column{Position: last}}
		for position := 1; position < last; position++ {
			if position <= m.features() {
				s.Features = append(s.Features, dataset.Column{Position: position})
			} else {
				s.Offsets = append(s.Offsets, dataset.Column{Position: position})
			}
		}
	}
	return &full
}

func isNotFinite(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }

// check returns the family of a model that is fit to predict labels.
func (m *Model) check() (family.Family, error) {
	if err := m.checkWeights(); err != nil {
		return nil, err
	}
	loss, err := family.Stored(string(m.Loss))
	if err != nil {
		return nil, err
	}
	if hasMany := loss.Classes() == family.Many; hasMany && m.Classes == nil {
		return nil, fmt.Errorf("a %s model needs Classes, with weights for each", loss.Name())
	} else if !hasMany && m.Classes != nil {
		return nil, fmt.Errorf("a %s model cannot have weights for each class", loss.Name())
	}
	if loss.Classes() == 2 && (m.Negative == "" || m.Positive == "" || m.Negative == m.Positive) {
		return nil, fmt.Errorf("a %s model needs two different labels, Negative and Positive", loss.Name())
	}
	return loss, nil
}

// checkWeights checks all that margins depend on.
func (m *Model) checkWeights() error {
	if m == nil || (m.Loss == "" && len(m.Weights) == 0) {
		return errors.New("the model is nil or empty")
	}
	if m.Classes != nil || m.ClassWeights != nil || m.ClassIntercepts != nil {
		return cmp.Or(m.checkClasses(), m.checkSchema())
	}
	return cmp.Or(checkFinite(m.Weights, m.Intercept), m.checkSchema())
}

func checkFinite(weights []float64, intercept float64) error {
	if j := slices.IndexFunc(weights, isNotFinite); j >= 0 {
		return fmt.Errorf("weight %d is %v", j+1, weights[j])
	} else if isNotFinite(intercept) {
		return fmt.Errorf("the intercept is %v", intercept)
	}
	return nil
}

func (m *Model) checkSchema() error {
	s := &m.Schema
	switch {
	case len(s.Offsets) > 0 && len(s.Offsets) != m.marginsInRow():
		return fmt.Errorf("the model has %d offset columns, but takes %d", len(s.Offsets), m.marginsInRow())
	case s.Format == "" && s.Features == nil:
		return nil
	case s.Format == dataset.LIBSVM && s.IndexBase != 0 && s.IndexBase != 1:
		return fmt.Errorf("the index base is %d; want 0 or 1", s.IndexBase)
	case s.Format == dataset.CSV && len(s.Features) != m.features():
		return fmt.Errorf("%d columns for %d weights", len(s.Features), m.features())
	case s.Format != dataset.LIBSVM && s.Format != dataset.CSV:
		return fmt.Errorf("unknown data format %q", s.Format)
	}
	columns, err := levels.Fold(s.Features, s.Categories)
	if err != nil {
		return err
	}
	for _, c := range columns {
		if c.Position < 1 || c.Position > s.Width {
			return fmt.Errorf("column %q has position %d among %d", c.Name, c.Position, s.Width)
		}
	}
	if s.Label.Position < 0 || s.Label.Position > s.Width {
		return fmt.Errorf("the label has position %d among %d", s.Label.Position, s.Width)
	}
	for _, c := range append([]dataset.Column{s.Weight}, s.Offsets...) {
		isFeature := func(feature levels.Source) bool { return feature.Position == c.Position }
		if c.Position < 0 || c.Position > s.Width || slices.ContainsFunc(columns, isFeature) {
			return fmt.Errorf("the column %q of weights or offsets has position %d, which is a feature's or not among %d", c.Name, c.Position, s.Width)
		}
	}
	return nil
}
