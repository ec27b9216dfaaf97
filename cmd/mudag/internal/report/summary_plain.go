package report

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// addSummary ends a report with the coefficient table, if one was asked for.
func (t *table) addSummary(r Solve) {
	if r.lacksSummary {
		t.add("summary", "none, since standard errors hold only at an optimum, and the run did not converge")
	}
	s := r.Summary
	if s == nil {
		return
	}
	t.addCoefficients(s)
	if s.hasDispersion {
		t.add("residuals", "standard error %.6g", math.Sqrt(float64(s.Dispersion)))
	}
	t.add("deviance", "%.9g on %.10g degrees of freedom (null %.9g)", s.Deviance, s.DegreesOfFreedom, s.NullDeviance)
	t.add("AIC", "%.9g", s.AIC)
	for _, note := range s.Notes {
		t.add("note", "%s", note)
	}
}

// addCoefficients gives each class a block, and all blocks the same columns.
func (t *table) addCoefficients(s *Summary) {
	letter := "z"
	if s.hasDispersion {
		letter = "t"
	}
	header := []string{"", "Estimate", "Std. Error", letter + " value", "Pr(>|" + letter + "|)", "2.5%", "97.5%"}
	lines, widths := [][]string{header}, make([]int, len(header))
	for _, c := range s.Coefficients {
		lines = append(lines, []string{
			plainName(c.Name), digits(c.Estimate, 6), digits(c.StdError, 6), digits(c.Statistic, 4), chance(c.P), digits(c.Lower, 6), digits(c.Upper, 6),
		})
	}
	for column := 1; column < len(header); column++ {
		alignPoints(lines[1:], column)
	}
	for _, line := range lines {
		for i, cell := range line {
			widths[i] = max(widths[i], cellsTaken(cell))
		}
	}
	for i, c := range s.Coefficients {
		if i == 0 || c.Class != s.Coefficients[i-1].Class {
			if t.text = append(t.text, '\n'); c.Class != "" {
				t.text = fmt.Appendf(t.text, "class %q against %q\n", c.Class, s.reference)
			}
			t.addAligned(header, widths)
		}
		t.addAligned(lines[i+1], widths)
	}
	t.text = append(t.text, '\n')
}

// addAligned sets the first cell to the left, and the others to the right.
func (t *table) addAligned(line []string, widths []int) {
	for i, cell := range line {
		if gap := strings.Repeat(" ", widths[i]-cellsTaken(cell)); i == 0 {
			t.text = append(t.text, cell+gap...)
		} else {
			t.text = append(t.text, "  "+gap+cell...)
		}
	}
	t.text = append(bytes.TrimRight(t.text, " "), '\n')
}

// alignPoints pads a column's figures, so that as much follows each one's decimal point.
func alignPoints(lines [][]string, column int) {
	tail := func(cell string) int { return len(strings.TrimLeft(cell, "<+-0123456789")) }
	var most int
	for _, line := range lines {
		most = max(most, tail(line[column]))
	}
	for _, line := range lines {
		line[column] += strings.Repeat(" ", most-tail(line[column]))
	}
}

// digits keeps zeros at the end, so that every figure shows as many.
func digits(n Number, count int) string {
	return strings.TrimSuffix(fmt.Sprintf("%#.*g", count, n), ".")
}

// chance does not call one 0 that is only too small for float64.
func chance(p Number) string {
	if p < 1e-300 {
		return "<1e-300"
	}
	return digits(p, 3)
}

// plainName quotes a name that could not be told from its surroundings, or would act on a terminal.
func plainName(name string) string {
	if quoted := strconv.Quote(name); quoted != `"`+name+`"` || name != strings.TrimSpace(name) {
		return quoted
	}
	return name
}

// cellsTaken is the width of printable text on a terminal.
func cellsTaken(text string) (cells int) {
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			cells += 2
		default:
			cells++
		}
	}
	return cells
}
