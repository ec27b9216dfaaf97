package tabledata

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/dataset/internal/table"
	"github.com/mudag-go/mudag/internal/levels"
)

// absent stands for the index of a column that a file lacks.
const absent = -1

// roles assigns the columns, by their index from 0.
type roles struct {
	features     []int
	label, agent int
	// categorical tells, for each column, that it was stated to be a category.
	categorical []bool
}

// assigner gives a table's columns their roles.
type assigner struct{ *table.Layout }

func (l assigner) column(index int) levels.Feature {
	if index == absent {
		return levels.Feature{}
	}
	return levels.Feature{Name: l.Name(index), Position: index + 1}
}

func (l assigner) assignRoles(opts Options) (roles, error) {
	r := roles{label: absent, agent: absent}
	if m := opts.Match; m != nil && l.Names == nil && l.Width < m.Width && l.Width != len(m.Features) && l.PaddedWidth >= m.Width {
		l.Width = m.Width // The label's column is there, but empty.
	}
	taken := make([]bool, l.Width)
	for _, key := range opts.Ignore {
		j, err := l.Find(key, "to ignore")
		if err != nil {
			return r, err
		}
		taken[j] = true
	}
	var err error
	if opts.AgentColumn != "" {
		if r.agent, err = l.Find(opts.AgentColumn, "for the agents"); err != nil {
			return r, err
		}
		taken[r.agent] = true
	}
	if opts.Label != "" {
		if r.label, err = l.Find(opts.Label, "for the label"); err != nil {
			return r, err
		}
		if taken[r.label] {
			return r, fmt.Errorf("%s cannot be the label and also be ignored or name the agents", l.Describe(r.label))
		}
		taken[r.label] = true
	}
	r.categorical = make([]bool, l.Width)
	if opts.Match != nil {
		err = l.match(opts.Match, taken, &r)
		return r, err
	}

	for _, key := range opts.Categorical {
		j, err := l.Find(key, "to read as a category")
		if err != nil {
			return r, err
		}
		r.categorical[j] = !opts.Predicts
	}
	r.features = l.freeColumns(taken, r.categorical)
	if n := len(r.features); r.label == absent && n > 0 {
		r.label, r.features = r.features[n-1], r.features[:n-1]
	}
	for j, isStated := range r.categorical {
		if isStated && (taken[j] || j == r.label) {
			return r, fmt.Errorf("%s cannot be a category and also be the label, be ignored or name the agents", l.Describe(j))
		}
	}
	if len(r.features) == 0 {
		return r, errors.New("no column is left for the features; " + l.ListColumns())
	}
	return r, nil
}

func (l assigner) freeColumns(taken, categorical []bool) []int {
	var free []int
	rowNames := l.RowNameColumns()
	for j := range taken {
		if !taken[j] && (j >= rowNames || categorical[j]) {
			free = append(free, j)
		}
	}
	return free
}

// recognize tells whether a first row is the training file's header, or holds one
// of its levels.
func (s *Schema) recognize(cells []string) (isHeader, hasLevel bool) {
	if s == nil {
		return false, false
	}
	has := make(map[string]bool, len(cells))
	for _, cell := range cells {
		has[cell] = true
	}
	isHeader = true
	hasWord := false
	for _, c := range s.Features {
		_, err := table.ParseNumber([]byte(c.Name))
		isHeader, hasWord = isHeader && (c.Name != "" || s.Label.Name != "") && has[c.Name], hasWord || err != nil && c.Name != ""
		hasLevel = hasLevel || slices.ContainsFunc(c.Levels, func(level string) bool { return has[level] })
	}
	if isHeader && !hasWord {
		// Numbers are easily met by chance, so they must also stand where they stood.
		inPlace := len(cells) == s.Width && s.Label.Position > 0 && s.Label.Position <= s.Width && cells[s.Label.Position-1] == s.Label.Name
		isHeader = inPlace || slices.EqualFunc(cells, s.Features, func(cell string, c levels.Source) bool { return cell == c.Name })
	}
	return isHeader, hasLevel
}

// hasNames tells whether the features can be sought by name in a header. Row names
// that were made a category are found by their empty name.
func (s *Schema) hasNames(header []string) bool {
	return slices.ContainsFunc(s.Features, func(c levels.Source) bool {
		return c.Name != "" || c.Levels != nil && s.Label.Name != "" && header[0] == ""
	})
}

// match gives the columns the roles that they had in the training file.
func (l assigner) match(schema *Schema, taken []bool, r *roles) error {
	label := absent
	free := l.freeColumns(taken, r.categorical)
	switch {
	case l.Names != nil && schema.hasNames(l.Names):
		var err error
		if r.features, err = l.matchNames(schema); err != nil {
			return err
		}
		if found := l.Named(schema.Label.Name); len(found) == 1 && schema.Label.Name != "" {
			label = found[0]
		} else if at := schema.Label.Position - 1; l.Width == schema.Width && slices.Contains(found, at) {
			label = at
		}
	case len(free) == len(schema.Features) && (l.Width != schema.Width || l.RowNameColumns() > 0):
		r.features = free
	case l.Width == schema.Width:
		for _, c := range schema.Features {
			if c.Position < 1 || c.Position > l.Width {
				return fmt.Errorf("the training file's feature column %d is not among its %d columns", c.Position, l.Width)
			}
			r.features = append(r.features, c.Position-1)
		}
		if at := schema.Label.Position; at >= 1 && at <= l.Width {
			label = at - 1
		}
	default:
		return fmt.Errorf("the file has %d columns; without names to match, it needs the training file's %d or only the %d features",
			l.Width, schema.Width, len(schema.Features))
	}
	for _, j := range r.features {
		if taken[j] {
			return fmt.Errorf("%s was a feature in training and cannot have another role", l.Describe(j))
		}
	}
	if r.label == absent && label != absent && !taken[label] && !slices.Contains(r.features, label) {
		r.label = label
	}
	return nil
}

// matchNames finds the features by name. Where a name is repeated, the columns
// must stand where they stood in training.
func (l assigner) matchNames(schema *Schema) ([]int, error) {
	columns, uses := make(map[string][]int, l.Width), make(map[string]int, len(schema.Features))
	for j, name := range l.Names {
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
			return nil, fmt.Errorf("the feature column %q is missing; %s", c.Name, l.ListColumns())
		case len(found) == 1 && uses[c.Name] == 1:
			features[k] = found[0]
		case inPlace && l.Width <= schema.Width:
			features[k] = c.Position - 1
		default:
			return nil, fmt.Errorf("the feature name %q is ambiguous; %s", c.Name, l.ListColumns())
		}
	}
	return features, nil
}
