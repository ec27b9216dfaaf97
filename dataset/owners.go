package dataset

import (
	"cmp"
	"slices"
)

// ownerList numbers the owners of rows by first appearance.
type ownerList struct {
	rows    []int
	names   []string
	indices map[string]int
}

func (o *ownerList) add(name []byte) {
	index, known := o.indices[string(name)]
	if !known {
		if o.indices == nil {
			o.indices = map[string]int{}
		}
		index = len(o.names)
		o.indices[string(name)], o.names = index, append(o.names, decodeName(name))
	}
	o.rows = append(o.rows, index)
}

// ordered numbers the owners as an edge list's nodes are, so that the two agree:
// by value if all are integers, with 7 and 007 as one.
func (o *ownerList) ordered() (rows []int, names []string) {
	ids, order := make([]integerID, len(o.names)), make([]int, len(o.names))
	for i, name := range o.names {
		if !isInteger([]byte(name)) {
			return o.rows, o.names
		}
		ids[i], order[i] = newIntegerID(name), i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(ids[i].compare(ids[j]), cmp.Compare(i, j)) })
	movedTo := make([]int, len(order))
	for k, i := range order {
		if k == 0 || ids[i] != ids[order[k-1]] {
			names = append(names, o.names[i])
		}
		movedTo[i] = len(names) - 1
	}
	for i, index := range o.rows {
		o.rows[i] = movedTo[index]
	}
	return o.rows, names
}
