package kernels

import (
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/simd"
)

const (
	// Two blocks stay in cache: one gives its margins while the one before adds to
	// the gradient, so memory is read once and without a pause. Transposed blocks
	// are larger, because each ends in a sum over lanes for every column.
	denseBlockFloats, transposedBlockFloats = 1024, 1536
	// Below narrowCols, blocks are stored transposed: rows then run across the
	// lanes, with no sum over lanes for each row.
	narrowCols = 64
)

// denseLayout stores every cell, in the planes that Sweep reads. Each plane runs
// through all blocks in the order of use.
type denseLayout struct {
	agents []denseAgent
	rows   family.Rows
	cells  []float64
	plane  int
	// lines is the padded number of columns.
	cols, lines int
	maxHeight   int
	transposed  bool
	// cellCount is a float64 because it can be vast for data that is not dense.
	cellCount float64
}

// A denseAgent's rows are cut into blocks of one height. Only the last block may
// be shorter, and not if it is transposed.
type denseAgent struct {
	start, rows, height int
	// first is its place in the layout's rows.
	first int
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

func planDense(src *source) *denseLayout {
	l := &denseLayout{agents: make([]denseAgent, src.agents()), cols: src.cols(), lines: simd.Pad(src.cols())}
	blockFloats := denseBlockFloats
	if l.transposed = l.cols < narrowCols; l.transposed {
		l.lines, blockFloats = roundUp(l.cols, simd.Planes), transposedBlockFloats
	}
	for i := range l.agents {
		a, rows := &l.agents[i], src.starts[i+1]-src.starts[i]
		a.height = evenHeight(rows, max(simd.Line, blockFloats/l.lines))
		if a.rows = roundUp(rows, simd.Planes); l.transposed {
			a.rows = roundUp(rows, a.height)
		}
		l.maxHeight = max(l.maxHeight, a.height)
		l.cellCount += float64(a.rows) * float64(l.lines)
	}
	return l
}

func (l *denseLayout) pack(src *source) {
	paddedRows := 0
	for i := range l.agents {
		l.agents[i].start, l.agents[i].first = l.plane, paddedRows
		l.plane += l.agents[i].rows * l.lines / simd.Planes
		paddedRows += simd.Pad(l.agents[i].rows)
	}
	// Planes a multiple of 4 KB apart would compete for the same cache sets.
	const page = 512
	if l.plane > 8*page {
		l.plane = roundUp(l.plane, page) + page/simd.Planes + simd.Line
	}
	l.cells = simd.Floats(simd.Planes * l.plane)
	l.rows = src.Reserve(paddedRows, simd.Floats)
	src.eachAgent(func(_, agent int) {
		a := &l.agents[agent]
		for i := range src.starts[agent+1] - src.starts[agent] {
			src.Copy(&l.rows, a.first+i, src.starts[agent]+i)
			indices, values := src.a.Row(src.starts[agent] + i)
			block, row := l.block(a, i-i%a.height), i%a.height
			for k, j := range indices {
				block[l.place(a, row, int(j))] = values[k]
			}
			if src.Intercept {
				block[l.place(a, row, l.cols-1)] = 1
			}
		}
	})
}

// block returns the cells from the block that starts at an agent's given row.
func (l *denseLayout) block(a *denseAgent, row int) []float64 {
	return l.cells[a.start+row/simd.Planes*l.lines:]
}

func (l *denseLayout) place(a *denseAgent, row, col int) int {
	if l.transposed {
		return col%simd.Planes*l.plane + col/simd.Planes*a.height + row
	}
	return row%simd.Planes*l.plane + row/simd.Planes*l.lines + col
}

func (*denseLayout) name() string { return "dense" }

func (l *denseLayout) scratch() scratch { return newScratch(2*l.maxHeight, l.lines, 0) }

func (l *denseLayout) visit(p *pass, agent int, dst, x []float64, scale float64) {
	a := &l.agents[agent]
	copy(p.x, x)
	clear(p.g)
	z, spare := p.z[:a.height], p.z[a.height:2*a.height]
	var before, slopes []float64
	for row := 0; row < a.rows; row += a.height {
		block, rows := l.block(a, row), min(a.height, a.rows-row)
		clear(z)
		l.sweep(p, z[:rows], block, slopes, before)
		p.link(z[:simd.Pad(rows)], &l.rows, a.first+row)
		if dst != nil {
			before, slopes, z, spare = block, z[:rows], spare, z
		}
	}
	if dst != nil {
		l.sweep(p, nil, nil, slopes, before)
		simd.AddScaled(dst, scale, p.g)
	}
}

// sweep adds one block's margins to z, and another block's rows times their
// slopes to the gradient. Either may be absent, and z may be the shorter.
func (l *denseLayout) sweep(p *pass, z, block, slopes, before []float64) {
	point, gradient := p.x[:l.lines], p.g[:l.lines]
	switch n := len(z); {
	case l.transposed && len(slopes) == 0:
		p.Sweep(nil, nil, z, z, block, point[:min(n, 1)*l.lines], l.plane, l.transposed)
	case l.transposed && n == 0:
		p.Sweep(gradient, before, slopes, slopes, nil, nil, l.plane, l.transposed)
	case l.transposed:
		p.Sweep(gradient, before, slopes, z, block, point, l.plane, l.transposed)
	case n > 0 && n < len(slopes):
		p.Sweep(nil, nil, point, gradient, before[n/simd.Planes*l.lines:], slopes[n:], l.plane, l.transposed)
		p.Sweep(z, block, point, gradient, before, slopes[:n], l.plane, l.transposed)
	default:
		p.Sweep(z, block, point, gradient, before, slopes, l.plane, l.transposed)
	}
}
