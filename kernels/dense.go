package kernels

import "github.com/mudag-go/mudag/internal/simd"

const (
	// denseBlockFloats keeps a block in cache from the margins to the gradient,
	// so that memory is read once.
	denseBlockFloats = 4096
	// Below narrowCols, blocks are stored transposed: rows then run across the
	// lanes, with no padding and no sum over lanes for each row.
	narrowCols = 64
)

// denseLayout stores every cell. All blocks lie in one array in the order of
// use, so that each pass can prefetch the next block.
type denseLayout struct {
	blocks     [][]denseBlock
	cols       int
	maxRows    int
	transposed bool
}

type denseBlock struct {
	rows                int
	cells, minusTargets []float64
}

func packDense(src *source) *denseLayout {
	l := &denseLayout{blocks: make([][]denseBlock, src.agents()), cols: src.cols()}
	l.transposed = l.cols < narrowCols
	total := 0
	for agent := range l.blocks {
		rows := src.starts[agent+1] - src.starts[agent]
		height := evenHeight(rows, max(simd.Line, denseBlockFloats/l.cols))
		l.maxRows = max(l.maxRows, height)
		for ; rows > 0; rows -= height {
			block := denseBlock{rows: min(rows, height)}
			l.blocks[agent] = append(l.blocks[agent], block)
			total += l.cellCount(block.rows) + simd.Pad(block.rows)
		}
	}
	free := simd.Aligned[float64](total)
	for _, blocks := range l.blocks {
		for k := range blocks {
			b := &blocks[k]
			b.cells, free = cut(free, l.cellCount(b.rows))
			b.minusTargets, free = cut(free, simd.Pad(b.rows))
		}
	}
	src.eachAgent(func(_, agent int) {
		first := src.starts[agent]
		for _, b := range l.blocks[agent] {
			l.fill(b, src, first)
			first += b.rows
		}
	})
	return l
}

func (l *denseLayout) cellCount(rows int) int {
	if l.transposed {
		return simd.Pad(rows) * l.cols
	}
	return rows * simd.Pad(l.cols)
}

func (l *denseLayout) fill(b denseBlock, src *source, first int) {
	rowStep, colStep := simd.Pad(l.cols), 1
	if l.transposed {
		rowStep, colStep = 1, simd.Pad(b.rows)
	}
	for i := range b.rows {
		indices, values := src.a.Row(first + i)
		for k, j := range indices {
			b.cells[i*rowStep+int(j)*colStep] = values[k]
		}
		if src.Intercept {
			b.cells[i*rowStep+(l.cols-1)*colStep] = 1
		}
		b.minusTargets[i] = -src.targets[first+i]
	}
}

func (*denseLayout) name() string { return "dense" }

func (l *denseLayout) scratch() scratch { return newScratch(l.maxRows, l.cols, 0) }

func (l *denseLayout) visit(p *pass, agent int, dst, x []float64, scale float64) {
	point, gradient := p.x[:len(p.g)], p.g
	copy(point, x)
	clear(gradient)
	for i := range l.blocks[agent] {
		b := &l.blocks[agent][i]
		z, next := p.z[:len(b.minusTargets)], len(b.cells)+len(b.minusTargets)
		clear(z)
		if l.transposed {
			p.Axpys(z, b.cells, x, next)
		} else {
			p.Dots(z[:b.rows], b.cells, point, next)
		}
		p.link(z, b.minusTargets)
		switch rest := next + len(b.cells)/2; {
		case dst == nil:
		case l.transposed:
			p.Dots(gradient[:l.cols], b.cells, z, rest)
		default:
			p.Axpys(gradient, b.cells, z[:b.rows], rest)
		}
	}
	if dst != nil {
		simd.AddScaled(dst, scale, gradient)
	}
}
