package kernels

import (
	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/simd"
)

// A task says what to make of the margins. With neither field set they go back
// through the transpose, times their weights.
type task struct{ slopes, losses bool }

// scratch holds aligned working space: margins, a point and a gradient in the
// layout's own order, and subset-sum tables.
type scratch struct {
	z, x, g, tables []float64
	design          *design.Scratch
	// With groups: x′, its gradient, and a 1 for each row of a block.
	shifted, gradient, ones []float64
}

func newScratch(rows, cols, tables int) scratch {
	// One more line holds the zero that padded entries point to.
	return scratch{
		z:      simd.Floats(simd.Pad(rows) + simd.Line),
		x:      simd.Floats(simd.Pad(cols) + simd.Line),
		g:      simd.Floats(simd.Pad(cols)),
		tables: simd.Floats(tables),
	}
}

// A pass is one trip over an agent's rows.
type pass struct {
	family.Kernels
	task
	scratch
	total float64
}

// link does the task on a block's padded margins.
func (p *pass) link(z []float64, rows *family.Rows, from int) {
	if p.task == (task{}) {
		if rows.Weights != nil {
			p.Multiply(z, rows.Weights[from*rows.Width:])
		}
		return
	}
	if rows.Offset(z, from); p.losses {
		p.total += rows.Sum(&p.Kernels, z, from)
	}
	if p.slopes {
		rows.Derive(&p.Kernels, z, nil, z, from)
	}
}
