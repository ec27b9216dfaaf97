package tabledata

import (
	"errors"
	"fmt"
	"strings"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/table"
	"github.com/mudag-go/mudag/dataset/internal/textio"
	"github.com/mudag-go/mudag/internal/levels"
)

// A column gathers what is learnt of one of the table's columns while it is read.
type column struct {
	index int
	// Unless a column is known to hold numbers, its cells are stored as their ids,
	// from 1, among the spellings. What they stand for is settled at the end.
	ids       map[string]int
	spellings []spelling
	// isOpen tells that no cell has yet shown which of the two it is.
	isOpen bool
	// isStated tells that it is a category whatever it holds.
	isStated bool
	// cells counts the cells with an id, and gaps the missing ones.
	cells, gaps   int
	firstGap, bad *fault
}

// A spelling is one of a column's distinct cells.
type spelling struct {
	text        string
	line, cells int
	// keptLine is its first line among the rows that are not dropped, or 0.
	keptLine int
	// It stands for value in the feature, or for nothing if value is 0.
	feature int32
	value   float64
}

// A fault continues a sentence that begins with the column.
type fault struct {
	line int
	text string
}

func quote(text string) string { return textio.Quote([]byte(text)) }

func cellText(cell []byte) string { return strings.TrimSpace(textio.DecodeName(cell)) }

// intern returns the id of a cell, or 0 if it is missing.
func (c *column) intern(cell []byte, line int) int {
	// So many levels are held before they may be refused without reading on.
	const patience = 1 << 20
	id, known := c.ids[string(cell)]
	if !known && !table.IsMissing(cell) {
		if c.bad != nil {
			return 1
		}
		c.spellings = append(c.spellings, spelling{text: cellText(cell), line: line})
		id = len(c.spellings)
		if c.ids[string(cell)] = id; id%patience == 0 && !c.isStated {
			_, c.bad = c.judge()
		}
	}
	if id > 0 {
		c.cells++
		c.spellings[id-1].cells++
	}
	return id
}

// noteGap counts a missing cell. what is "" for a feature, or else like "label ".
func (c *column) noteGap(cell []byte, line int, what string) {
	if c.gaps++; c.firstGap != nil {
		return
	}
	c.firstGap = &fault{line, " is empty"}
	if text := cellText(cell); text != "" {
		_, err := table.ParseNumber(cell)
		c.firstGap.text = fmt.Sprintf(": %s%s %v", what, quote(text), err)
	}
}

// judge tells a category from a column of truth values, or finds that it is neither.
func (c *column) judge() (isCategory bool, bad *fault) {
	type tally struct{ distinct, cells int }
	var (
		words, numbers          tally
		firstWord, firstDamaged *spelling
		isBinary                = true
	)
	for i := range c.spellings {
		s, kind := &c.spellings[i], &numbers
		value, err := table.ParseNumber([]byte(s.text))
		if truth, ok := levels.Truth(s.text); ok {
			value, err = truth, nil
		} else if errors.Is(err, decimal.ErrNotNumber) && !isAmount(s.text) {
			if kind = &words; firstWord == nil {
				firstWord = s
			}
		} else if err != nil && firstDamaged == nil {
			firstDamaged = s
		}
		s.value, isBinary = value, isBinary && err == nil && (value == 0 || value == 1)
		kind.distinct, kind.cells = kind.distinct+1, kind.cells+s.cells
	}
	const fewLevels = 10
	switch distinct := len(c.spellings); {
	case isBinary:
		return false, nil
	case words.distinct <= numbers.distinct || words.cells <= numbers.cells:
		return false, c.notNumeric(firstWord, firstDamaged)
	case distinct >= fewLevels && 4*distinct > 3*c.cells:
		return false, &fault{firstWord.line, fmt.Sprintf(" is text with %d different values in %d rows, such as %s; leave it out with --ignore, or give --categorical",
			distinct, c.cells, quote(firstWord.text))}
	}
	return true, nil
}

// notNumeric blames the first of the suspects that exists, or else a truth value.
func (c *column) notNumeric(suspects ...*spelling) *fault {
	for i := range c.spellings {
		if _, ok := levels.Truth(c.spellings[i].text); ok {
			suspects = append(suspects, &c.spellings[i])
		}
	}
	for _, s := range suspects {
		if s != nil {
			_, err := table.ParseNumber([]byte(s.text))
			return badNumber(s.text, s.line, err, true)
		}
	}
	return nil
}

func badNumber(text string, line int, err error, mayBeCategory bool) *fault {
	f := &fault{line, fmt.Sprintf(": %s %v", quote(text), err)}
	if mayBeCategory && errors.Is(err, decimal.ErrNotNumber) {
		f.text += "; mend it, or give the column to --ignore or --categorical"
	}
	return f
}

// isAmount recognizes a number that a spreadsheet has dressed up, which as a level
// would lose its size.
func isAmount(text string) bool {
	bare := strings.Trim(text, "$€£¥%()'-+− \u00a0")
	_, err := table.ParseNumber([]byte(bare))
	return bare != "" && !errors.Is(err, decimal.ErrNotNumber) && !strings.HasSuffix(text, "+")
}

// keptLevels returns the levels of the rows that are not dropped.
func (c *column) keptLevels() []string {
	var kept []string
	for _, s := range c.spellings {
		if s.keptLine > 0 {
			kept = append(kept, s.text)
		}
	}
	return levels.Sorted(kept)
}

// place gives the spellings their features, of which the column's first is first.
func (c *column) place(source levels.Source, first int) {
	places := levels.Places(source, first)
	for i := range c.spellings {
		s := &c.spellings[i]
		if s.feature = int32(first); source.Levels == nil {
			continue
		}
		feature, known := places[levels.Key(s.text)]
		if s.feature, s.value = int32(feature), 0; known && feature >= 0 {
			s.value = 1
		}
		if !known && s.keptLine > 0 && (c.bad == nil || s.keptLine < c.bad.line) {
			c.bad = &fault{s.keptLine, fmt.Sprintf(": the model has not seen the level %s; it knows %s", quote(s.text), listLevels(source.Levels))}
		}
	}
}

func listLevels(all []string) string {
	const most = 10
	var list []string
	for _, level := range all[:min(len(all), most)] {
		list = append(list, quote(level))
	}
	if len(all) > most {
		list = append(list, fmt.Sprintf("and %d more", len(all)-most))
	}
	return strings.Join(list, ", ")
}
