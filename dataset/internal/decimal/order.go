package decimal

import (
	"cmp"
	"slices"
	"strings"
)

// integerID is a node id of any length, in a form that compares by value.
type integerID struct {
	sign   int
	digits string // It has no leading zeros.
}

func newIntegerID(id string) integerID {
	digits := strings.TrimLeft(id, "+-0")
	if id[0] == '-' && digits != "" {
		return integerID{-1, digits}
	}
	return integerID{1, digits}
}

func (a integerID) compare(b integerID) int {
	magnitude := cmp.Or(cmp.Compare(len(a.digits), len(b.digits)), strings.Compare(a.digits, b.digits))
	return cmp.Or(cmp.Compare(a.sign, b.sign), a.sign*magnitude)
}

// OrderIntegers sorts names by value if all are integers, and says where each one
// went. Spellings of one value, such as 7 and 007, become the first of them.
func OrderIntegers(names []string) (sorted []string, movedTo []int, ok bool) {
	ids, order := make([]integerID, len(names)), make([]int, len(names))
	for i, name := range names {
		if !IsInteger([]byte(name)) {
			return nil, nil, false
		}
		ids[i], order[i] = newIntegerID(name), i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(ids[i].compare(ids[j]), cmp.Compare(i, j)) })
	movedTo = make([]int, len(order))
	for k, i := range order {
		if k == 0 || ids[i] != ids[order[k-1]] {
			sorted = append(sorted, names[i])
		}
		movedTo[i] = len(sorted) - 1
	}
	return sorted, movedTo, true
}

// Matcher returns the key by which to find a name among names. An integer goes by
// its value, so that 01 finds 1, unless names has both.
func Matcher(names []string) func(name string) string {
	plain := func(name string) string {
		if !IsInteger([]byte(name)) {
			return name
		}
		id := newIntegerID(name)
		if id.sign < 0 {
			return "-" + id.digits
		}
		return cmp.Or(id.digits, "0")
	}
	spellings := make(map[string]int, len(names))
	for _, name := range names {
		spellings[plain(name)]++
	}
	return func(name string) string {
		if key := plain(name); spellings[key] == 1 {
			return key
		}
		return name
	}
}
