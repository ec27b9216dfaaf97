package model

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/memory"
)

const (
	jsonKind = "mudag-model"
	// jsonVersion rises when an older reader would misread a file. Every released
	// version keeps a reader here and a sample in testdata. Version 2 adds
	// categories, and a model without any is written as version 1.
	jsonVersion = 2
)

type jsonHeader struct {
	Kind    string `json:"format"`
	Version int    `json:"version"`
}

// jsonModel has types of its own, so that the file does not change with the API.
type jsonModel struct {
	jsonHeader
	Loss      objective.Loss `json:"loss"`
	Labels    jsonLabels     `json:"labels,omitzero"`
	Data      jsonSchema     `json:"data"`
	Training  jsonTraining   `json:"training,omitzero"`
	Features  int            `json:"features"`
	Intercept *float64       `json:"intercept"`
	// Pointers show a null, which would otherwise be read as 0.
	Weights []*float64 `json:"weights"`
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
		jsonHeader: jsonHeader{jsonKind, 1},
		Loss:       m.Loss, Labels: jsonLabels{m.Negative, m.Positive},
		Data:     jsonSchema{Format: s.Format, IndexBase: s.IndexBase, Width: s.Width, Label: jsonColumn(s.Label)},
		Training: jsonTraining(m.Training), Features: len(m.Weights), Intercept: &m.Intercept, Weights: make([]*float64, len(m.Weights)),
	}
	for _, c := range s.Features {
		file.Data.Columns = append(file.Data.Columns, jsonColumn(c))
	}
	for _, c := range s.Categories {
		file.Version, file.Data.Categories = 2, append(file.Data.Categories, jsonCategory(c))
	}
	for j := range m.Weights {
		file.Weights[j] = &m.Weights[j]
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
	if file.Intercept == nil || file.Weights == nil || len(file.Weights) != file.Features {
		return nil, fmt.Errorf("the model is damaged: it needs an intercept and its %d weights", file.Features)
	}
	s := file.Data
	if file.Loss == "" || s.Format == "" {
		return nil, errors.New("the model is damaged: it needs a loss and its data's format")
	}
	if (file.Version > 1) != (len(s.Categories) > 0) {
		return nil, fmt.Errorf("the model is damaged: it has version %d and %d categories", file.Version, len(s.Categories))
	}
	m := &Model{
		Loss: file.Loss, Negative: file.Labels.Negative, Positive: file.Labels.Positive,
		Schema:   dataset.Schema{Format: s.Format, IndexBase: s.IndexBase, Width: s.Width, Label: dataset.Column(s.Label)},
		Training: Training(file.Training), Intercept: *file.Intercept,
	}
	for _, c := range s.Columns {
		m.Schema.Features = append(m.Schema.Features, dataset.Column(c))
	}
	for _, c := range s.Categories {
		m.Schema.Categories = append(m.Schema.Categories, dataset.Category(c))
	}
	for j, weight := range file.Weights {
		if weight == nil {
			return nil, fmt.Errorf("weight %d is null", j+1)
		}
		m.Weights = append(m.Weights, *weight)
	}
	return m, nil
}
