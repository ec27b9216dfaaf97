package kernels

import (
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/simd"
)

// sparseLayout stores non-zeros only. A block of 0/1 or very wide data numbers
// its own columns, most used first, so that indices take 16 bits. It is the sum
// of parts that each cover some of those columns.
type sparseLayout struct {
	blocks [][]sparseBlock
	binary bool
	sizes  scratchSizes
}

type scratchSizes struct{ rows, cols, tables int }

type sparseBlock struct {
	rows  family.Rows
	parts []part
	// direct takes the place of parts for most real-valued or very sparse data. It
	// has the data's own column numbers, and is scattered for the transposed product.
	direct packed
}

// A part holds its entries twice, so that neither product has to scatter.
type part struct {
	columns         []int32
	byRow, byColumn packed
}

// packed is a matrix for one of three kernels: words for BitProduct, or else
// slices with values for SlicedProduct and without for SlicedSums. Padding in a
// slice points to the float after the padded input.
type packed struct {
	words   []uint64
	lengths []int32
	indices []uint16
	values  []float64
}

// addProduct adds m·x to dst. Both are padded, and x has room for one more float.
func (m *packed) addProduct(p *pass, dst, x []float64) {
	x[:len(x)+1][len(x)] = 0
	switch {
	case m.words != nil:
		p.BitProduct(dst, x, p.tables, m.words)
	case m.values != nil:
		p.SlicedProduct(dst, x[:len(x)+1], m.lengths, m.indices, m.values)
	default:
		p.SlicedSums(dst, x[:len(x)+1], m.lengths, m.indices)
	}
}

func (l *sparseLayout) name() string {
	if l.binary {
		return "binary"
	}
	return "sparse"
}

func (l *sparseLayout) scratch() scratch {
	return newScratch(l.sizes.rows, l.sizes.cols, l.sizes.tables)
}

func (l *sparseLayout) visit(p *pass, agent int, dst, x []float64, scale float64) {
	for i := range l.blocks[agent] {
		b := &l.blocks[agent][i]
		z := p.z[:len(b.rows.MinusTargets)]
		clear(z)
		if b.direct.lengths != nil {
			p.SlicedProduct(z, x, b.direct.lengths, b.direct.indices, b.direct.values)
		}
		for k := range b.parts {
			part := &b.parts[k]
			point := p.x[:simd.Pad(len(part.columns))]
			*(*[simd.Line]float64)(point[len(point)-simd.Line:]) = [simd.Line]float64{} // the padding, without a call
			p.Gather(point, x, part.columns)
			part.byRow.addProduct(p, z, point)
		}
		p.link(z, &b.rows, 0)
		if dst == nil {
			continue
		}
		if b.direct.lengths != nil {
			simd.Scale(z, scale, z)
			p.SlicedScatter(dst, z, b.direct.lengths, b.direct.indices, b.direct.values)
		}
		for k := range b.parts {
			part := &b.parts[k]
			gradient := p.g[:simd.Pad(len(part.columns))]
			clear(gradient)
			part.byColumn.addProduct(p, gradient, z)
			p.Scatter(dst, gradient, part.columns, scale)
		}
	}
}
