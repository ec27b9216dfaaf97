// Package model fits a linear model, stores it, and predicts with it.
package model

import (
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

// Model is a linear model: a row a has the margin a·Weights + Intercept. It is
// safe for concurrent use while nobody changes it.
type Model struct {
	Loss      objective.Loss
	Weights   []float64
	Intercept float64
	// Negative and Positive spell the labels of a loss with two classes.
	Negative, Positive string
	// Schema says how the training file was read. Give it to dataset.Load as
	// Options.Match, so that other files are read the same way. Data from memory
	// counts as a table without a header, with the label last.
	Schema dataset.Schema
	// Training is zero for a model from a LIBLINEAR file.
	Training Training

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
	_, dim := linear.Dims()
	switch {
	case len(r.X) != features:
		return nil, fmt.Errorf("the result has %d weights, but the data has %d features", len(r.X), features)
	case dim != features && dim != features+1:
		return nil, fmt.Errorf("the problem has %d coordinates, but the data has %d features", dim, features)
	}
	l1, _ := p.Regularizer.(objective.L1)
	m := &Model{
		Loss: linear.Loss(), Weights: slices.Clone(r.X), Intercept: r.Intercept, Schema: data.Schema,
		Training: Training{
			Rows: linear.Rows(), Agents: p.Network.Agents(), L2: linear.L2(), L1: float64(l1), Intercept: dim > features,
			Method: r.Plan.Method, Precondition: r.Plan.Precondition, Status: r.Status, Steps: r.Steps, Objective: r.Objective,
		},
	}
	loss, err := family.Named(string(m.Loss))
	if err != nil {
		return nil, err
	}
	if loss.Classes() > 0 {
		found, err := classes.Of(data.Y, data.Classes)
		if err != nil {
			return nil, err
		}
		if len(found) != loss.Classes() {
			return nil, fmt.Errorf("a %s model needs data with %d classes, not %d", m.Loss, loss.Classes(), len(found))
		}
		m.Negative, m.Positive = found[0].Name, found[1].Name
	}
	m = m.withDefaults()
	if _, err := m.check(); err != nil {
		return nil, err
	}
	return m, nil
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
		last := len(m.Weights) + 1
		*s = dataset.Schema{Format: dataset.CSV, Width: last, Label: dataset.Column{Position: last}}
		for j := range m.Weights {
			s.Features = append(s.Features, dataset.Column{Position: j + 1})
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
	loss, err := family.Named(string(m.Loss))
	if err != nil {
		return nil, err
	}
	if loss.Classes() > 0 && (m.Negative == "" || m.Positive == "" || m.Negative == m.Positive) {
		return nil, fmt.Errorf("a %s model needs two different labels, Negative and Positive", loss.Name())
	}
	return loss, nil
}

// checkWeights checks all that margins depend on.
func (m *Model) checkWeights() error {
	if m == nil || (m.Loss == "" && len(m.Weights) == 0) {
		return errors.New("the model is nil or empty")
	}
	s := &m.Schema
	switch j := slices.IndexFunc(m.Weights, isNotFinite); {
	case j >= 0:
		return fmt.Errorf("weight %d is %v", j+1, m.Weights[j])
	case isNotFinite(m.Intercept):
		return fmt.Errorf("the intercept is %v", m.Intercept)
	case s.Format == "" && s.Features == nil:
		return nil
	case s.Format == dataset.LIBSVM && s.IndexBase != 0 && s.IndexBase != 1:
		return fmt.Errorf("the index base is %d; want 0 or 1", s.IndexBase)
	case s.Format == dataset.CSV && len(s.Features) != len(m.Weights):
		return fmt.Errorf("%d columns for %d weights", len(s.Features), len(m.Weights))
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
	return nil
}
