package table

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/mudag-go/mudag/dataset/internal/textio"
)

// Name returns a column's name, which is "" without a header.
func (l *Layout) Name(index int) string {
	if l.Names == nil {
		return ""
	}
	return l.Names[index]
}

// Describe names a column in a message.
func (l *Layout) Describe(index int) string {
	if name := l.Name(index); name != "" {
		return fmt.Sprintf("column %d (%s)", index+1, textio.Quote([]byte(name)))
	}
	return fmt.Sprintf("column %d", index+1)
}

// ListColumns continues a message about a column that cannot be found.
func (l *Layout) ListColumns() string {
	const most = 50
	if l.Names == nil {
		return fmt.Sprintf("the file has no header, and its columns are 1 to %d", l.Width)
	}
	var list []string
	for j, name := range l.Names[:min(l.Width, most)] {
		list = append(list, fmt.Sprintf("%d %s", j+1, textio.Quote([]byte(name))))
	}
	if l.Width > most {
		list = append(list, fmt.Sprintf("and %d more", l.Width-most))
	}
	return "the columns are " + strings.Join(list, ", ")
}

// Named returns the indices of the columns with a name, in any case if none has
// it exactly.
func (l *Layout) Named(name string) []int {
	var exact, folded []int
	for j, other := range l.Names {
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

// Find resolves a name or a position from 1.
func (l *Layout) Find(key, purpose string) (int, error) {
	key = strings.TrimSpace(key)
	switch found := l.Named(key); {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return 0, fmt.Errorf("%d columns are named %q, so give a position %s; %s", len(found), key, purpose, l.ListColumns())
	}
	if position, err := strconv.Atoi(key); err == nil && position >= 1 && position <= l.Width {
		return position - 1, nil
	}
	return 0, fmt.Errorf("there is no column %q %s; %s", key, purpose, l.ListColumns())
}
