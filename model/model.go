// Package model keeps a fitted linear model, stores it, and predicts with it.
package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
)

// Model is a linear model: a row a has the margin a·Weights + Intercept. It is
// safe for concurrent use while nobody changes it.
type Model struct {
	Loss      objective.Loss
	Weights   []float64
	Intercept float64
	// Negative and Positive spell a logistic model's labels.
	Negative, Positive string
	// Schema says how the training file was read. Give it to dataset.Load as
	// Options.Match, so that other files are read the same way.
	Schema dataset.Schema
	// Training is zero for a model from a LIBLINEAR file.
	Training Training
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
	if !isLinear || p.Network == nil || data == nil || r == nil {
		return nil, errors.New("a model needs data, a problem with an *objective.Linear and a Network, and a result")
	}
	_, features := data.X.Dims()
	if len(r.X) != features {
		return nil, fmt.Errorf("the result has %d weights, but the data has %d features", len(r.X), features)
	}
	_, dim := linear.Dims()
	l1, _ := p.Regularizer.(objective.L1)
	m := &Model{
		Loss: linear.Loss(), Weights: slices.Clone(r.X), Intercept: r.Intercept, Schema: data.Schema,
		Training: Training{
			Rows: linear.Rows(), Agents: p.Network.Agents(), L2: linear.L2(), L1: float64(l1), Intercept: dim > features,
			Method: r.Plan.Method, Precondition: r.Plan.Precondition, Status: r.Status, Steps: r.Steps, Objective: r.Objective,
		},
	}
	if m.Loss == objective.Logistic {
		if len(data.Classes) != 2 {
			return nil, fmt.Errorf("a logistic model needs data with two Classes, not %d", len(data.Classes))
		}
		m.Negative, m.Positive = data.Classes[0].Name, data.Classes[1].Name
	}
	return m, m.check()
}

func isNotFinite(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }

func (m *Model) check() error {
	s := &m.Schema
	switch j := slices.IndexFunc(m.Weights, isNotFinite); {
	case m.Loss != objective.Logistic && m.Loss != objective.Squared:
		return fmt.Errorf("unknown loss %q", m.Loss)
	case j >= 0:
		return fmt.Errorf("weight %d is %v", j+1, m.Weights[j])
	case isNotFinite(m.Intercept):
		return fmt.Errorf("the intercept is %v", m.Intercept)
	case m.Loss == objective.Logistic && (m.Negative == "" || m.Positive == "" || m.Negative == m.Positive):
		return errors.New("a logistic model needs two different labels")
	case s.Format == dataset.LIBSVM && s.IndexBase != 0 && s.IndexBase != 1:
		return fmt.Errorf("the index base is %d; want 0 or 1", s.IndexBase)
	case s.Format == dataset.CSV && len(s.Features) != len(m.Weights):
		return fmt.Errorf("%d columns for %d weights", len(s.Features), len(m.Weights))
	case s.Format != dataset.LIBSVM && s.Format != dataset.CSV:
		return fmt.Errorf("unknown data format %q", s.Format)
	}
	for _, c := range s.Features {
		if c.Position < 1 || c.Position > s.Width {
			return fmt.Errorf("column %q has position %d among %d", c.Name, c.Position, s.Width)
		}
	}
	if s.Label.Position < 0 || s.Label.Position > s.Width {
		return fmt.Errorf("the label has position %d among %d", s.Label.Position, s.Width)
	}
	return nil
}
