package kernels

import (
	"math"

	"github.com/mudag-go/mudag/internal/simd"
)

// A task says what to make of the margins. With neither field set they go back
// through the transpose as they are.
type task struct{ slopes, losses bool }

// scratch holds aligned working space: margins, a point and a gradient in the
// layout's own order, and subset-sum tables.
type scratch struct{ z, x, g, tables []float64 }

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
	*simd.Set
	task
	scratch
	loss             Loss
	total            float64
	hinges, products [simd.Line]float64
}

// link does the task on a block's padded margins. Both losses want minus the
// labels, and zeros for padding.
func (p *pass) link(z, minusLabels []float64) {
	if p.loss == Logistic {
		if p.losses {
			p.addLogisticLoss(z, minusLabels)
		}
		if p.slopes {
			p.LogisticSlopes(z, minusLabels)
		}
		return
	}
	if p.slopes || p.losses {
		simd.AddScaled(z, 1, minusLabels)
	}
	if p.losses {
		p.total += simd.Dot(z, z) / 2
	}
}

func (p *pass) addLogisticLoss(z, signs []float64) {
	for i := 0; i < len(z); i += simd.MaxLossRows {
		p.LogisticLoss(p.hinges[:], p.products[:], z[i:min(i+simd.MaxLossRows, len(z))], signs[i:])
		var hinge, product float64
		for lane, factor := range p.products {
			hinge += p.hinges[lane]
			product += factor + factor*product
		}
		p.total += hinge + math.Log1p(product)
	}
}
