package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"
)

// A table is a part of the report.
type table struct {
	title, note string
	header      []string
	rows        [][]string
}

func (t *table) add(cells ...string) { t.rows = append(t.rows, cells) }

func (t *table) writeText(w io.Writer) {
	fmt.Fprintf(w, "\n%s\n", strings.TrimSpace(t.title+"\n"+t.note))
	lines, widths := append([][]string{t.header}, t.rows...), make([]int, len(t.header))
	for _, cells := range lines {
		for i, cell := range cells {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	for _, cells := range lines {
		var line strings.Builder
		for i, cell := range cells {
			fmt.Fprintf(&line, "  %-*s", widths[i], cell)
		}
		fmt.Fprintln(w, strings.TrimRight(line.String(), " "))
	}
}

func (t *table) writeMarkdown(w io.Writer) {
	fmt.Fprintf(w, "%s\n\n", strings.TrimSpace("## "+t.title+"\n\n"+t.note))
	for _, cells := range append([][]string{t.header, slices.Repeat([]string{"---"}, len(t.header))}, t.rows...) {
		fmt.Fprintf(w, "| %s |\n", strings.Join(cells, " | "))
	}
	fmt.Fprintln(w)
}
