package job

import (
	"fmt"
	"io"
	"strings"

	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
	"github.com/mudag-go/mudag/dataset"
)

// warnOfCase tells of labels, and of levels, that were probably meant to be one.
func warnOfCase(w io.Writer, data *dataset.Data) {
	if data.Words {
		var labels []string
		for _, c := range data.Classes {
			labels = append(labels, c.Name)
		}
		if alike := alikeButForCase(labels); alike != "" {
			fmt.Fprintf(w, "warning: labels differ only in letter case, and count as different: %s\n", alike)
		}
	}
	for _, c := range data.Schema.Categories {
		if alike := alikeButForCase(c.Levels); alike != "" {
			column := spell.Column(dataset.Column{Name: c.Name, Position: c.Position})
			fmt.Fprintf(w, "warning: %s: levels differ only in letter case, and count as different: %s\n", column, alike)
		}
	}
}

// alikeButForCase spells the first few such groups of names, or is empty.
func alikeButForCase(names []string) string {
	const most = 5
	groups, order := map[string][]string{}, []string{}
	for _, name := range names {
		key := strings.ToLower(strings.ToUpper(name))
		if groups[key] = append(groups[key], fmt.Sprintf("%.40q", name)); len(groups[key]) == 2 {
			order = append(order, key)
		}
	}
	var list []string
	for _, key := range order[:min(len(order), most)] {
		list = append(list, strings.Join(groups[key], ", "))
	}
	if len(order) > most {
		list = append(list, fmt.Sprintf("and %d more", len(order)-most))
	}
	return strings.Join(list, "; ")
}
