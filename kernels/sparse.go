package kernels

import (
	"slices"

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
	// The blocks leave out what groups imply, among so many columns.
	groups groups
	cols   int
}

type scratchSizes struct{ rows, cols, tables int }

type sparseBlock struct {
	rows   family.Rows
	height int
	parts  []part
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
	s := newScratch(l.sizes.rows, l.sizes.cols, l.sizes.tables)
	if l.groups != nil {
		s.shifted, s.gradient, s.ones = simd.Floats(l.cols), simd.Floats(l.cols), slices.Repeat([]float64{1}, l.sizes.rows)
	}
	return s
}

func (l *sparseLayout) visit(p *pass, agent int, dst, x []float64, scale float64) {
	if l.groups != nil {
		l.visitWithGroups(p, agent, dst, x, scale)
		return
	}
	for i := range l.blocks[agent] {
		b := &l.blocks[agent][i]
		if z := b.link(p, x, 0); dst != nil {
			b.addTransposed(p, dst, z, scale)
		}
	}
}

func (l *sparseLayout) visitWithGroups(p *pass, agent int, dst, x []float64, scale float64) {
	base, total := l.groups.shift(p.shifted, x), 0.0
	clear(p.gradient)
	for i := range l.blocks[agent] {
		b := &l.blocks[agent][i]
		if z := b.link(p, p.shifted, base); dst != nil {
			total += simd.Dot(z[:b.height], p.ones)
			b.addTransposed(p, p.gradient, z, 1)
		}
	}
	if dst != nil {
		l.groups.restore(p.gradient, total)
		simd.AddScaled(dst, scale, p.gradient)
	}
}

// link returns what p makes of the margins base + a·x.
func (b *sparseBlock) link(p *pass, x []float64, base float64) []float64 {
	z := p.z[:len(b.rows.MinusTargets)]
	if clear(z); base != 0 {
		simd.Scale(z[:b.height], base, p.ones)
	}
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
	return z
}

// addTransposed adds scale × aᵀz to dst, and spoils z.
func (b *sparseBlock) addTransposed(p *pass, dst, z []float64, scale float64) {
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
