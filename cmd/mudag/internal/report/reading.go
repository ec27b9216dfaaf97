package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/levels"
)

// addReading says how a table was read, so that a misreading shows.
func (t *table) addReading(data *dataset.Data, rowsDropped int) {
	schema := data.Schema
	columns, _ := levels.Fold(schema.Features, schema.Categories) // A loaded schema is sound.
	if job.HasHeader(schema) {
		t.add("header", "yes: row 1 names the columns")
	} else {
		t.add("header", "none: row 1 was read as data (--header yes reads it as names)")
	}
	t.add("label", "%s", spell.Column(schema.Label))
	if schema.Weight.Position > 0 {
		t.add("weights", "%s", spell.Column(schema.Weight))
	}
	label := "offsets"
	for k, c := range schema.Offsets {
		if len(schema.Offsets) == 1 {
			t.add(label, "%s", spell.Column(c))
		} else {
			t.add(label, "%s, for the class %q", spell.Column(c), data.Classes[k].Name)
		}
		label = ""
	}
	var numbers, categories []string
	for _, c := range columns {
		name := strconv.Quote(c.Name)
		if c.Name == "" {
			name = fmt.Sprint("column ", c.Position)
		}
		switch count := spell.Count(len(c.Levels), "level"); {
		case c.Levels == nil:
			numbers = append(numbers, name)
		case c.Reference:
			categories = append(categories, fmt.Sprintf("%s (%s, reference %.40q)", name, count, c.Levels[0]))
		default:
			categories = append(categories, fmt.Sprintf("%s (%s)", name, count))
		}
	}
	t.addList("features", numbers)
	t.addList("categories", categories)
	leftOut := data.LeftOut
	if rowsDropped > 0 {
		leftOut = append([]string{spell.Count(rowsDropped, "row") + " with a missing cell"}, leftOut...)
	}
	t.addList("left out", leftOut)
}

// addList wraps the items into lines, and gives both ends of a long list.
func (t *table) addList(label string, items []string) {
	const lineWidth, head, tail = 100, 30, 5
	if more := len(items) - head - tail; more > 1 {
		items = slices.Concat(items[:head], []string{fmt.Sprintf("%d more", more)}, items[head+more:])
	}
	for len(items) > 0 {
		fit, end := 1, ","
		for fit < len(items) && len(strings.Join(items[:fit+1], ", ")) <= lineWidth {
			fit++
		}
		if fit == len(items) {
			end = ""
		}
		t.add(label, "%s%s", strings.Join(items[:fit], ", "), end)
		label, items = "", items[fit:]
	}
}
