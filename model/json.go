package model

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/memory"
)

const (
	jsonKind = "mudag-model"
	// jsonVersion rises when an older reader would misread a file. Every released
	// version keeps a reader here and a sample in testdata. Version 2 adds
	// categories, and version 3 offsets, classes and further losses.
	jsonVersion = 3
)

// firstLosses are those that readers of every version know.
var firstLosses = []objective.Loss{objective.Logistic, objective.Squared}

// leastVersion is the one that m is written as, so that as many releases as can will read it.
func (m *Model) leastVersion() int {
	switch {
	case len(m.Schema.Offsets) > 0 || !slices.Contains(firstLosses, m.Loss):
		return 3
	case len(m.Schema.Categories) > 0:
		return 2
	}
	return 1
}

type jsonHeader struct {
	Kind    string `json:"format"`
	Version int    `json:"version"`
}

// jsonModel has types of its own, so that the file does not change with the API.
type jsonModel struct {
	jsonHeader
	Loss     objective.Loss `json:"loss"`
	Labels   jsonLabels     `json:"labels,omitzero"`
	Data     jsonSchema     `json:"data"`
	Training jsonTraining   `json:"training,omitzero"`
	Features int            `json:"features"`
	jsonMargin
	Classes []jsonClass `json:"classes,omitzero"`
}

// In a jsonMargin, pointers show a null, which would otherwise be read as 0.
type jsonMargin struct {
	Intercept *float64   `json:"intercept,omitzero"`
	Weights   []*float64 `json:"weights,omitzero"`
}

type jsonClass struct {
	Name string `json:"name"`
	jsonMargin
}

func newJSONMargin(weights []float64, intercept float64) jsonMargin {
	margin := jsonMargin{&intercept, make([]*float64, len(weights))}
	for j := range weights {
		margin.Weights[j] = &weights[j]
	}
	return margin
}

func (margin jsonMargin) read(features int) (weights []float64, intercept float64, err error) {
	if margin.Intercept == nil || margin.Weights == nil || len(margin.Weights) != features {
		return nil, 0, fmt.Errorf("the model is damaged: it needs an intercept and its %d weights", features)
	}
	for j, weight := range margin.Weights {
		if weight == nil {
			return nil, 0, fmt.Errorf("weight %d is null", j+1)
		}
		weights = append(weights, *weight)
	}
	return weights, *margin.Intercept, nil
}

type jsonLabels struct {
	Negative string `json:"negative"`
	Positive string `json:"positive"`
}

type jsonTraining struct {
	Rows         int                 `json:"rows"`
	Agents       int                 `json:"agents"`
	L2           float64             `json:"l2"`
	L1           float64             `json:"l1"`
	Intercept    bool                `json:"intercept"`
	Method       algo.Method         `json:"method"`
	Precondition algo.Preconditioner `json:"precondition"`
	Status       algo.Status         `json:"status"`
	Steps        int                 `json:"steps"`
	Objective    float64             `json:"objective"`
}

type jsonSchema struct {
	Format     dataset.Format `json:"format"`
	IndexBase  int            `json:"index_base"`
	Width      int            `json:"width,omitzero"`
	Label      jsonColumn     `json:"label,omitzero"`
	Weight     jsonColumn     `json:"weight,omitzero"`
	Offsets    []jsonColumn   `json:"offsets,omitzero"`
	Columns    []jsonColumn   `json:"columns,omitzero"`
	Categories []jsonCategory `json:"categories,omitzero"`
}

type jsonCategory struct {
	Name      string   `json:"name"`
	Position  int      `json:"position"`
	Levels    []string `json:"levels"`
	Reference bool     `json:"reference"`
}

type jsonColumn struct {
	Name     string `json:"name"`
	Position int    `json:"position"`
}

func (m *Model) writeJSON(w io.Writer) error {
	s := m.Schema
	file := jsonModel{
		jsonHeader: jsonHeader{jsonKind, m.leastVersion()},
		Loss:       m.Loss, Labels: jsonLabels{m.Negative, m.Positive},
		Data:     jsonSchema{Format: s.Format, IndexBase: s.IndexBase, Width: s.Width, Label: jsonColumn(s.Label), Weight: jsonColumn(s.Weight)},
		Training: jsonTraining(m.Training), Features: m.features(),
	}
	for _, c := range s.Features {
		file.Data.Columns = append(file.Data.Columns, jsonColumn(c))
	}
	for _, c := range s.Categories {
		file.Data.Categories = append(file.Data.Categories, jsonCategory(c))
	}
	for _, c := range s.Offsets {
		file.Data.Offsets = append(file.Data.Offsets, jsonColumn(c))
	}
	if m.Classes == nil {
		file.jsonMargin = newJSONMargin(m.Weights, m.Intercept)
	}
	for k, name := range m.Classes {
		file.Classes = append(file.Classes, jsonClass{name, newJSONMargin(m.ClassWeights[k], m.ClassIntercepts[k])})
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", " ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(file)
}

func readJSON(r io.Reader) (*Model, error) {
	text, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	const weightCost = 64 // its pointer and two copies, in lists that grow
	if err := memory.Check("the model", weightCost*float64(bytes.Count(text, []byte{','}))); err != nil {
		return nil, err
	}
	var file jsonModel
	switch err := json.Unmarshal(text, &file.jsonHeader); {
	case err != nil:
		return nil, fmt.Errorf("the model is damaged or cut off: %w", err)
	case file.Kind != jsonKind:
		return nil, errors.New(`this JSON is no model: it lacks "format": "` + jsonKind + `"; solve writes one with --model`)
	case file.Version < 1 || file.Version > jsonVersion:
		return nil, fmt.Errorf("the model has version %d, and this release reads versions 1 to %d", file.Version, jsonVersion)
	}
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, fmt.Errorf("the model is damaged: %w", err)
	}
	return file.model()
}

func (file *jsonModel) model() (*Model, error) {
	s := file.Data
	if file.Loss == "" || s.Format == "" {
		return nil, errors.New("the model is damaged: it needs a loss and its data's format")
	}
	if _, err := family.Stored(string(file.Loss)); err != nil {
		return nil, err
	}
	m := &Model{
		Loss: file.Loss, Negative: file.Labels.Negative, Positive: file.Labels.Positive,
		Schema:   dataset.Schema{Format: s.Format, IndexBase: s.IndexBase, Width: s.Width, Label: dataset.Column(s.Label), Weight: dataset.Column(s.Weight)},
		Training: Training(file.Training),
	}
	for _, c := range s.Columns {
		m.Schema.Features = append(m.Schema.Features, dataset.Column(c))
	}
	for _, c := range s.Categories {
		m.Schema.Categories = append(m.Schema.Categories, dataset.Category(c))
	}
	for _, c := range s.Offsets {
		m.Schema.Offsets = append(m.Schema.Offsets, dataset.Column(c))
	}
	if file.Version != m.leastVersion() {
		return nil, fmt.Errorf("the model is damaged: it has version %d and %d categories, %d offsets and the %s loss", file.Version, len(s.Categories), len(s.Offsets), m.Loss)
	}
	return m, file.readWeights(m)
}

func (file *jsonModel) readWeights(m *Model) (err error) {
	for _, class := range file.Classes {
		weights, intercept, err := class.read(file.Features)
		if err != nil {
			return fmt.Errorf("the class %.40q: %w", class.Name, err)
		}
		m.Classes, m.ClassWeights, m.ClassIntercepts = append(m.Classes, class.Name), append(m.ClassWeights, weights), append(m.ClassIntercepts, intercept)
	}
	if file.Classes == nil || file.Intercept != nil || file.Weights != nil {
		m.Weights, m.Intercept, err = file.read(file.Features)
	}
	return err
}
