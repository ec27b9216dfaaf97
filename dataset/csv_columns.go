package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// absent stands for the index of a column that a file lacks.
const absent = -1

// roles assigns the columns, by their index from 0.
type roles struct {
	features     []int
	label, agent int
}

func (l *layout) column(index int) Column {
	switch {
	case index == absent:
		return Column{}
	case l.names == nil:
		return Column{Position: index + 1}
	}
	return Column{l.names[index], index + 1}
}

// describe names a column in a message.
func (l *layout) describe(index int) string {
	if name := l.column(index).Name; name != "" {
		return fmt.Sprintf("column %d (%s)", index+1, quote([]byte(name)))
	}
	return fmt.Sprintf("column %d", index+1)
}

// listColumns continues a message about a column that cannot be found.
func (l *layout) listColumns() string {
	const most = 50
	if l.names == nil {
		return fmt.Sprintf("the file has no header, and its columns are 1 to %d", l.width)
	}
	var list []string
	for j, name := range l.names[:min(l.width, most)] {
		list = append(list, fmt.Sprintf("%d %s", j+1, quote([]byte(name))))
	}
	if l.width > most {
		list = append(list, fmt.Sprintf("and %d more", l.width-most))
	}
	return "the columns are " + strings.Join(list, ", ")
}

// named returns the indices of the columns with a name, in any case if none has
// it exactly.
func (l *layout) named(name string) []int {
	var exact, folded []int
	for j, other := range l.names {
		if other == name {
			exact = append(exact, j)
		} else if strings.EqualFold(other, name) {
			folded = append(folded, j)
		}
	}
	if exact == nil {
		return folded
	}
	return exact
}

// find resolves a name or a position from 1.
func (l *layout) find(key, purpose string) (int, error) {
	key = strings.TrimSpace(key)
	switch found := l.named(key); {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return 0, fmt.Errorf("%d columns are named %q, so give a position %s; %s", len(found), key, purpose, l.listColumns())
	}
	if position, err := strconv.Atoi(key); err == nil && position >= 1 && position <= l.width {
		return position - 1, nil
	}
	return 0, fmt.Errorf("there is no column %q %s; %s", key, purpose, l.listColumns())
}

func (l *layout) assignRoles(opts Options) (roles, error) {
	r := roles{label: absent, agent: absent}
	if m := opts.Match; m != nil && l.names == nil && l.width < m.Width && l.width != len(m.Features) && l.paddedWidth >= m.Width {
		l.width = m.Width // The label's column is there, but empty.
	}
	taken := make([]bool, l.width)
	for _, key := range opts.Ignore {
		j, err := l.find(key, "to ignore")
		if err != nil {
			return r, err
		}
		taken[j] = true
	}
	var err error
	if opts.AgentColumn != "" {
		if r.agent, err = l.find(opts.AgentColumn, "for the agents"); err != nil {
			return r, err
		}
		taken[r.agent] = true
	}
	if opts.Label != "" {
		if r.label, err = l.find(opts.Label, "for the label"); err != nil {
			return r, err
		}
		if taken[r.label] {
			return r, fmt.Errorf("%s cannot be the label and also be ignored or name the agents", l.describe(r.label))
		}
		taken[r.label] = true
	}
	if opts.Match != nil {
		err = l.match(opts.Match, taken, &r)
		return r, err
	}

	r.features = l.freeColumns(taken)
	if n := len(r.features); r.label == absent && n > 0 {
		r.label, r.features = r.features[n-1], r.features[:n-1]
	}
	if len(r.features) == 0 {
		return r, errors.New("no column is left for the features; " + l.listColumns())
	}
	return r, nil
}

func (l *layout) freeColumns(taken []bool) []int {
	var free []int
	for j := range taken {
		if !taken[j] && (j > 0 || !l.hasRowNames()) {
			free = append(free, j)
		}
	}
	return free
}

// match gives the columns the roles that they had in the training file.
func (l *layout) match(schema *Schema, taken []bool, r *roles) error {
	label := absent
	free := l.freeColumns(taken)
	switch {
	case l.names != nil && slices.ContainsFunc(schema.Features, func(c Column) bool { return c.Name != "" }):
		var err error
		if r.features, err = l.matchNames(schema); err != nil {
			return err
		}
		if found := l.named(schema.Label.Name); len(found) == 1 && schema.Label.Name != "" {
			label = found[0]
		} else if at := schema.Label.Position - 1; l.width == schema.Width && slices.Contains(found, at) {
			label = at
		}
	case len(free) == len(schema.Features) && (l.width != schema.Width || l.hasRowNames()):
		r.features = free
	case l.width == schema.Width:
		for _, c := range schema.Features {
			if c.Position < 1 || c.Position > l.width {
				return fmt.Errorf("the training file's feature column %d is not among its %d columns", c.Position, l.width)
			}
			r.features = append(r.features, c.Position-1)
		}
		if at := schema.Label.Position; at >= 1 && at <= l.width {
			label = at - 1
		}
	default:
		return fmt.Errorf("the file has %d columns; without names to match, it needs the training file's %d or only the %d features",
			l.width, schema.Width, len(schema.Features))
	}
	for _, j := range r.features {
		if taken[j] {
			return fmt.Errorf("%s was a feature in training and cannot have another role", l.describe(j))
		}
	}
	if r.label == absent && label != absent && !taken[label] && !slices.Contains(r.features, label) {
		r.label = label
	}
	return nil
}

// matchNames finds the features by name. Where a name is repeated, the columns
// must stand where they stood in training.
func (l *layout) matchNames(schema *Schema) ([]int, error) {
	columns, uses := make(map[string][]int, l.width), make(map[string]int, len(schema.Features))
	for j, name := range l.names {
		columns[name] = append(columns[name], j)
	}
	for _, c := range schema.Features {
		uses[c.Name]++
	}
	features := make([]int, len(schema.Features))
	for k, c := range schema.Features {
		found := columns[c.Name]
		_, inPlace := slices.BinarySearch(found, c.Position-1)
		switch {
		case len(found) == 0:
			return nil, fmt.Errorf("the feature column %q is missing; %s", c.Name, l.listColumns())
		case len(found) == 1 && uses[c.Name] == 1:
			features[k] = found[0]
		case inPlace && l.width <= schema.Width:
			features[k] = c.Position - 1
		default:
			return nil, fmt.Errorf("the feature name %q is ambiguous; %s", c.Name, l.listColumns())
		}
	}
	return features, nil
}
