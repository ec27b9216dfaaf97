package report

import (
	"bufio"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/model"
)

// Predictions is the outcome of predict. Scripts depend on its JSON keys. Its lists
// have an entry for every row of the file, which is null for one that was dropped.
type Predictions struct {
	Loss        objective.Loss `json:"loss"`
	Classes     []string       `json:"classes,omitzero"`
	Rows        int            `json:"rows"`
	RowsDropped int            `json:"rows_dropped"`
	Score       *Score         `json:"score,omitzero"`

	Labels        []*string `json:"labels,omitzero"`
	Values        Vector    `json:"values,omitzero"`
	Probabilities []Vector  `json:"probabilities,omitzero"`

	// firstShown is the first class whose probability a plain line has.
	firstShown int
}

// NewPredictions predicts the rows of data, and scores them if they have labels.
func NewPredictions(m *model.Model, loss family.Family, data *dataset.Data, wantsProbabilities bool) (p Predictions, err error) {
	p = Predictions{Loss: m.Loss, RowsDropped: len(data.Dropped)}
	p.Rows, _ = data.X.Dims()
	if loss.Classes() == 0 {
		values, err := m.PredictData(data)
		if err != nil {
			return p, err
		}
		p.Values = withGaps(values, data.Dropped, math.NaN())
	} else if err := p.classify(m, data, wantsProbabilities); err != nil {
		return p, err
	}
	if loss.Classes() == 2 {
		p.firstShown = 1
	}
	if data.Y != nil {
		p.Score, err = newScore(m, loss, data)
	}
	return p, err
}

func (p *Predictions) classify(m *model.Model, data *dataset.Data, wantsProbabilities bool) error {
	places, err := m.Classify(data)
	if err != nil {
		return err
	}
	p.Classes = m.Labels()
	labels := make([]*string, len(places))
	for i, place := range places {
		labels[i] = &p.Classes[place]
	}
	if p.Labels = withGaps(labels, data.Dropped, nil); !wantsProbabilities {
		return nil
	}
	rows, err := m.ClassProbabilities(data)
	p.Probabilities = withGaps(vectors(rows), data.Dropped, slices.Repeat(Vector{math.NaN()}, len(p.Classes)))
	return err
}

// withGaps puts gap in the places of the rows that were dropped.
func withGaps[Entry any](entries []Entry, dropped []int, gap Entry) []Entry {
	all := make([]Entry, 0, len(entries)+len(dropped))
	for _, place := range dropped {
		before := min(place-len(all), len(entries))
		all, entries = append(append(all, entries[:before]...), gap), entries[before:]
	}
	return append(all, entries...)
}

// WritePlain writes a line for each row: its probabilities, its label, or the value
// that a regression predicts.
func (p Predictions) WritePlain(w io.Writer) error {
	out := bufio.NewWriter(w)
	for row := range p.Rows + p.RowsDropped {
		line := out.AvailableBuffer()
		switch {
		case p.Probabilities != nil:
			line = appendCells(line, p.Probabilities[row][p.firstShown:])
		case p.Values != nil:
			line = appendCells(line, p.Values[row:row+1])
		case p.Labels[row] == nil:
			line = append(line, "NA"...)
		case strings.ContainsFunc(*p.Labels[row], unicode.IsControl):
			line = strconv.AppendQuote(line, *p.Labels[row]) // a row must stay one line, and text
		default:
			line = append(line, *p.Labels[row]...)
		}
		_, _ = out.Write(append(line, '\n')) // Flush reports the first error
	}
	return out.Flush()
}

func appendCells(line []byte, values []float64) []byte {
	for i, value := range values {
		if i > 0 {
			line = append(line, ',')
		}
		if math.IsNaN(value) {
			line = append(line, "NA"...)
		} else {
			line = spell.AppendShortest(line, value)
		}
	}
	return line
}

// WriteNotes says what the plain lines mean, and how good they are.
func (p Predictions) WriteNotes(w io.Writer) {
	if p.Probabilities != nil {
		note := "each line has the probabilities of "
		if p.firstShown > 0 {
			note = "each line is the probability of "
		}
		_, _ = io.WriteString(w, note+strings.Join(quoteAll(p.Classes[p.firstShown:]), ", ")+"\n")
	}
	if p.Score != nil {
		p.Score.writePlain(w, p.Rows)
	}
}

func quoteAll(names []string) (quoted []string) {
	for _, name := range names {
		quoted = append(quoted, strconv.Quote(name))
	}
	return quoted
}
