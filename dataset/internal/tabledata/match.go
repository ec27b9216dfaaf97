package tabledata

import (
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/dataset/internal/table"
	"github.com/mudag-go/mudag/internal/levels"
)

// needed lists the columns without which nothing can be predicted: the features,
// and among them, where it stood, each column of offsets.
func (s *Schema) needed() []levels.Source {
	all := slices.Clone(s.Features)
	for k, c := range s.Offsets {
		if !slices.Contains(s.Offsets[:k], c) {
			at := slices.IndexFunc(all, func(other levels.Source) bool { return other.Position > c.Position })
			if at < 0 {
				at = len(all)
			}
			all = slices.Insert(all, at, levels.Source{Name: c.Name, Position: c.Position})
		}
	}
	return all
}

func (s *Schema) isOffset(c levels.Source) bool {
	return slices.Contains(s.Offsets, levels.Feature{Name: c.Name, Position: c.Position})
}

// describe says what a needed column was in training.
func (s *Schema) describe(c levels.Source) string {
	if s.isOffset(c) {
		return "offset"
	}
	return "feature"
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
		isHeader = inPlace || slices.EqualFunc(cells, s.needed(), func(cell string, c levels.Source) bool { return cell == c.Name })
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

// match gives the columns the roles that they had in the training file, but for
// those that r has already.
func (l assigner) match(schema Schema, r *roles) (err error) {
	if r.offsets != nil {
		schema.Offsets = nil
	}
	needed, free := schema.needed(), l.freeColumns(r)
	var found []int
	optional := func(levels.Feature) int { return absent }
	switch {
	case l.Names != nil && schema.hasNames(l.Names):
		found, err = l.matchNames(&schema)
		optional = func(c levels.Feature) int { return l.optionalByName(c, schema.Width) }
	case len(free) == len(needed) && (l.Width != schema.Width || l.RowNameColumns() > 0):
		found = free
	case l.Width == schema.Width:
		found, err = l.matchPositions(&schema)
		optional = l.optionalByPosition
	default:
		what := fmt.Sprintf("the %d features", len(schema.Features))
		if offsets := len(needed) - len(schema.Features); offsets > 0 {
			what += fmt.Sprintf(" and the %d of offsets", offsets)
		}
		err = fmt.Errorf("the file has %d columns; without names to match, it needs the training file's %d or only %s", l.Width, schema.Width, what)
	}
	if err != nil {
		return err
	}
	offsetAt := map[int]int{}
	for k, j := range found {
		switch c := needed[k]; {
		case r.taken[j] != "" && schema.isOffset(c):
			return fmt.Errorf("%s held the offsets in training and cannot have another role", l.Describe(j))
		case r.taken[j] != "":
			return fmt.Errorf("%s was a feature in training and cannot have another role", l.Describe(j))
		case schema.isOffset(c):
			offsetAt[c.Position] = j
		default:
			r.features = append(r.features, j)
		}
	}
	for _, c := range schema.Offsets {
		r.offsets = append(r.offsets, offsetAt[c.Position])
	}
	isFree := func(j int) bool { return j != absent && r.taken[j] == "" && j != r.label && !slices.Contains(found, j) }
	if j := optional(schema.Label); r.label == absent && isFree(j) {
		r.label = j
	}
	// Weights serve only to score the labels.
	if j := optional(schema.Weight); r.weight == absent && r.label != absent && isFree(j) {
		r.weight = j
	}
	return nil
}

func (l assigner) optionalByName(c levels.Feature, trainedWidth int) int {
	found := l.Named(c.Name)
	if len(found) == 1 && c.Name != "" {
		return found[0]
	} else if l.Width == trainedWidth && slices.Contains(found, c.Position-1) {
		return c.Position - 1
	}
	return absent
}

func (l assigner) optionalByPosition(c levels.Feature) int {
	if c.Position < 1 || c.Position > l.Width {
		return absent
	}
	return c.Position - 1
}

func (l assigner) matchPositions(schema *Schema) (found []int, err error) {
	for _, c := range schema.needed() {
		if c.Position < 1 || c.Position > l.Width {
			return nil, fmt.Errorf("the training file's %s column %d is not among its %d columns", schema.describe(c), c.Position, l.Width)
		}
		found = append(found, c.Position-1)
	}
	return found, nil
}

// matchNames finds the needed columns by name. Where a name is repeated, the columns
// must stand where they stood in training.
func (l assigner) matchNames(schema *Schema) ([]int, error) {
	needed := schema.needed()
	columns, uses := make(map[string][]int, l.Width), make(map[string]int, len(needed))
	for j, name := range l.Names {
		columns[name] = append(columns[name], j)
	}
	for _, c := range needed {
		uses[c.Name]++
	}
	indices := make([]int, len(needed))
	for k, c := range needed {
		found := columns[c.Name]
		_, inPlace := slices.BinarySearch(found, c.Position-1)
		switch {
		case len(found) == 0:
			return nil, fmt.Errorf("the %s column %q is missing; %s", schema.describe(c), c.Name, l.ListColumns())
		case len(found) == 1 && uses[c.Name] == 1:
			indices[k] = found[0]
		case inPlace && l.Width <= schema.Width:
			indices[k] = c.Position - 1
		default:
			return nil, fmt.Errorf("the %s name %q is ambiguous; %s", schema.describe(c), c.Name, l.ListColumns())
		}
	}
	return indices, nil
}
