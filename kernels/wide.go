package kernels

import (
	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/simd"
)

// wideLayout serves a loss with a margin for each class. The classes fill the lanes,
// so the rows are read as they lie.
type wideLayout struct {
	a      *design.Matrix
	rows   *family.Rows
	starts []int
	height int
}

func newWideLayout(src *source) *wideLayout {
	return &wideLayout{
		a: design.New(src.a, src.Intercept).Widen(src.Width), rows: src.Rows(), starts: src.starts,
		height: simd.Pad(1 + design.Block/src.Width),
	}
}

func (*wideLayout) name() string { return "wide" }

func (l *wideLayout) scratch() scratch {
	s := newScratch(l.height*l.rows.Width, 0, 0)
	s.design = new(design.Scratch)
	return s
}

func (l *wideLayout) visit(p *pass, agent int, dst, x []float64, scale float64) {
	for from, end := l.starts[agent], l.starts[agent+1]; from < end; from += l.height {
		to := min(from+l.height, end)
		z := p.z[:(to-from)*l.rows.Width]
		l.a.Mul(z, x, from, to, p.design)
		if p.link(z, l.rows, from); dst != nil {
			simd.Scale(z, scale, z)
			l.a.AddTransposed(dst, z, from, to, p.design)
		}
	}
}
