package tabledata

import (
	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/textio"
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
		o.indices[string(name)], o.names = index, append(o.names, textio.DecodeName(name))
	}
	o.rows = append(o.rows, index)
}

// ordered numbers the owners as an edge list's nodes are, so that the two agree:
// by value if all are integers, with 7 and 007 as one.
func (o *ownerList) ordered() (rows []int, names []string) {
	names, movedTo, ok := decimal.OrderIntegers(o.names)
	if !ok {
		return o.rows, o.names
	}
	for i, index := range o.rows {
		o.rows[i] = movedTo[index]
	}
	return o.rows, names
}
