package tabledata

import (
	"errors"
	"fmt"

	"github.com/mudag-go/mudag/dataset/internal/table"
	"github.com/mudag-go/mudag/internal/levels"
)

// absent stands for the index of a column that a file lacks.
const absent = -1

// roles assigns the columns, by their index from 0.
type roles struct {
	features, offsets    []int
	label, agent, weight int
	// taken says, for each column, what it was stated to do: "be the label", say.
	taken []string
	// categorical tells, for each column, that it was stated to be a category.
	categorical []bool
}

// A role is worded to follow "there is no column", and to follow "cannot".
type role struct{ purpose, duty string }

var (
	ignoredRole = role{"to ignore", "be ignored"}
	agentRole   = role{"for the agents", "name the agents"}
	weightRole  = role{"for the weights", "hold the weights"}
	offsetRole  = role{"for the offsets", "hold the offsets"}
	labelRole   = role{"for the label", "be the label"}
)

// assigner gives a table's columns their roles.
type assigner struct{ *table.Layout }

func (l assigner) column(index int) levels.Feature {
	if index == absent {
		return levels.Feature{}
	}
	return levels.Feature{Name: l.Name(index), Position: index + 1}
}

// take gives the role to the columns that keys name.
func (l assigner) take(r *roles, as role, keys ...string) (indices []int, err error) {
	for _, key := range keys {
		j, err := l.Find(key, as.purpose)
		if err != nil {
			return nil, err
		}
		// The owners are left out of the features in any case.
		if duty := r.taken[j]; duty != "" && duty != as.duty && (as != agentRole || duty != ignoredRole.duty) {
			return nil, fmt.Errorf("%s cannot %s and also %s", l.Describe(j), as.duty, duty)
		}
		r.taken[j], indices = as.duty, append(indices, j)
	}
	return indices, nil
}

// statedRoles returns those that the options give, but for the categories.
func (l assigner) statedRoles(opts Options) (r roles, err error) {
	r = roles{label: absent, agent: absent, weight: absent, taken: make([]string, l.Width), categorical: make([]bool, l.Width)}
	if _, err = l.take(&r, ignoredRole, opts.Ignore...); err != nil {
		return r, err
	}
	for _, single := range []struct {
		as    role
		key   string
		index *int
	}{{agentRole, opts.AgentColumn, &r.agent}, {weightRole, opts.WeightColumn, &r.weight}, {labelRole, opts.Label, &r.label}} {
		if single.key == "" {
			continue
		}
		found, err := l.take(&r, single.as, single.key)
		if err != nil {
			return r, err
		}
		*single.index = found[0]
	}
	r.offsets, err = l.take(&r, offsetRole, opts.OffsetColumns...)
	return r, err
}

func (l assigner) assignRoles(opts Options) (roles, error) {
	if m := opts.Match; m != nil && l.Names == nil && l.Width < m.Width && l.Width != len(m.needed()) && l.PaddedWidth >= m.Width {
		l.Width = m.Width // The label's column is there, but empty.
	}
	r, err := l.statedRoles(opts)
	if err != nil {
		return r, err
	}
	if opts.Match != nil {
		err = l.match(*opts.Match, &r)
		return r, err
	}

	for _, key := range opts.Categorical {
		j, err := l.Find(key, "to read as a category")
		if err != nil {
			return r, err
		}
		r.categorical[j] = !opts.Predicts
	}
	r.features = l.freeColumns(&r)
	if n := len(r.features); r.label == absent && n > 0 {
		r.label, r.features = r.features[n-1], r.features[:n-1]
		r.taken[r.label] = labelRole.duty
	}
	for j, isStated := range r.categorical {
		if isStated && r.taken[j] != "" {
			return r, fmt.Errorf("%s cannot be a category and also %s", l.Describe(j), r.taken[j])
		}
	}
	if len(r.features) == 0 {
		return r, errors.New("no column is left for the features; " + l.ListColumns())
	}
	return r, nil
}

func (l assigner) freeColumns(r *roles) []int {
	var free []int
	rowNames := l.RowNameColumns()
	for j, duty := range r.taken {
		if duty == "" && (j >= rowNames || r.categorical[j]) {
			free = append(free, j)
		}
	}
	return free
}
