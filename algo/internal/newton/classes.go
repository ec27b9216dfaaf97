package newton

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// With many classes, adding one number to all of a feature's weights changes no loss. Unless
// l1 has a say, they are kept adding up to 0, where their ridge is least.

// firstFree returns the first of n coordinates, which end in any intercepts, that is kept so.
func (d *Data) firstFree(n int) int {
	if d.L1 > 0 {
		return n - (d.Dim - d.Penalised)
	}
	return 0
}

// Centre makes a point or a step so. It has whole features, and any intercepts last.
func (d *Data) Centre(v []float64) { d.Model.CentreClasses(v[d.firstFree(len(v)):]) }

// pinClasses makes h regular. It takes out the ridge's pull on the sum, and holds one class
// still in its place. The steps differ only by what Centre takes away.
func (l *Local) pinClasses(h *mat.Dense) {
	width, order := l.Model.Width, len(l.Columns)
	for first := l.firstFree(order); width > 1 && first < order; first += width {
		for j := first; j < first+width && first < l.penalisedColumns(); j++ {
			floats.AddConst(-l.Mu/float64(width), h.RawRowView(j)[j:first+width])
		}
		pinSteepest(h, first, first+width)
	}
}

// pinSteepest leaves a class of tiny curvature its own scale.
func pinSteepest(h *mat.Dense, from, to int) {
	steepest := from
	for j := from; j < to; j++ {
		if h.At(j, j) > h.At(steepest, steepest) {
			steepest = j
		}
	}
	h.RawRowView(steepest)[steepest] *= 2
}

// evenClasses gives a feature's classes one scale, so that a scaled step stays centred.
func (l *Local) evenClasses(scales []float64) {
	width := l.Model.Width
	for first := l.firstFree(len(scales)); width > 1 && first < len(scales); first += width {
		fill(scales[first:first+width], floats.Sum(scales[first:first+width])/float64(width))
	}
}
