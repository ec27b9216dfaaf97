package report

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"

	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/model"
)

// WritePredictions writes a line for each margin: its label, its probability, or
// the value that a regression predicts. The rows that were dropped get NA in their places.
func WritePredictions(w io.Writer, m *model.Model, loss family.Family, margins []float64, dropped []int, wantsProbabilities bool) error {
	var probabilities []float64
	if wantsProbabilities {
		probabilities = model.Probabilities(margins)
	}
	out := bufio.NewWriter(w)
	gaps := 0
	for place := range len(margins) + len(dropped) {
		if gaps < len(dropped) && dropped[gaps] == place {
			gaps++
			_, _ = out.WriteString("NA\n")
			continue
		}
		row := place - gaps
		margin := margins[row]
		line := out.AvailableBuffer()
		switch label := m.Label(margin); {
		case wantsProbabilities:
			line = spell.AppendShortest(line, probabilities[row])
		case loss.Classes() == 0:
			line = spell.AppendShortest(line, loss.Mean(margin))
		case strings.ContainsFunc(label, unicode.IsControl):
			line = strconv.AppendQuote(line, label) // a row must stay one line, and text
		default:
			line = append(line, label...)
		}
		_, _ = out.Write(append(line, '\n')) // Flush reports the first error
	}
	return out.Flush()
}

// WriteScore says how well m predicted the labels.
func WriteScore(w io.Writer, m *model.Model, loss family.Family, score model.Score) {
	if loss.Classes() == 0 {
		fmt.Fprintf(w, "mean squared error %.6g on %s\n", score.MeanSquaredError, spell.Count(score.Rows, "row"))
		return
	}
	if score.Foreign > 0 {
		fmt.Fprintf(w, "warning: the label is neither %q nor %q in %s, counted as wrong\n", m.Positive, m.Negative, spell.Count(score.Foreign, "row"))
	}
	if score.Presumed > 0 {
		fmt.Fprintf(w, "warning: the label is neither %q nor %q in %s, so 1 or -1 is presumed to stand in for it\n", m.Positive, m.Negative, spell.Count(score.Presumed, "row"))
	}
	fmt.Fprintf(w, "accuracy %.4f%% (%d/%d)\n", 100*float64(score.Correct)/float64(score.Rows), score.Correct, score.Rows)
}
