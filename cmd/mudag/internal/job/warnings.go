package job

import (
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
	"github.com/mudag-go/mudag/dataset"
)

// warnOfLookalikes tells of labels, and of levels, that were probably meant to be one.
func warnOfLookalikes(w io.Writer, data *dataset.Data) {
	if data.Words {
		var labels []string
		for _, c := range data.Classes {
			labels = append(labels, c.Name)
		}
		warnOfNames(w, "labels", labels)
	}
	for _, c := range data.Schema.Categories {
		warnOfNames(w, spell.Column(dataset.Column{Name: c.Name, Position: c.Position})+": levels", c.Levels)
	}
}

// warnOfNames spells the first few groups of names that look alike.
func warnOfNames(w io.Writer, what string, names []string) {
	const most = 5
	groups, order, how := map[string][]string{}, []string{}, "letter case"
	for _, name := range names {
		key := strings.ToLower(strings.ToUpper(norm.NFKC.String(name)))
		key = strings.TrimRight(strings.Join(strings.Fields(key), " "), ".")
		if groups[key] = append(groups[key], name); len(groups[key]) == 2 {
			order = append(order, key)
		}
		if !strings.EqualFold(name, groups[key][0]) {
			how = "letter case, spacing, Unicode form or a final period"
		}
	}
	var list []string
	for _, key := range order[:min(len(order), most)] {
		var quoted []string
		for _, name := range groups[key] {
			quoted = append(quoted, fmt.Sprintf("%.40q", name))
		}
		list = append(list, strings.Join(quoted, ", "))
	}
	if len(order) > most {
		list = append(list, fmt.Sprintf("and %d more", len(order)-most))
	}
	if list != nil {
		fmt.Fprintf(w, "warning: %s differ only in %s, and count as different: %s\n", what, how, strings.Join(list, "; "))
	}
}
