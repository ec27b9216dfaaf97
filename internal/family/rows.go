package family

import "github.com/mudag-go/mudag/internal/simd"

// Rows is the losses of some rows, as functions of their margins. A row has Width
// margins side by side. The methods take those of a block, which begins at the row
// from and is padded with zeros to a multiple of simd.Line rows. Many classes need no padding.
type Rows struct {
	Family
	Width int
	// These have an entry for each margin, and padding. Weights is nil only if all are 1,
	// and Offsets if all are 0.
	MinusTargets, Weights, Offsets []float64
}

// A block is so many margins of Rows. It is kept small enough to stay in registers,
// since dense data has one for every few rows.
type block struct {
	rows        *Rows
	first, size int
}

func (r *Rows) block(from, n int) block { return block{r, from * r.Width, n} }

func (b block) minusTargets() []float64 { return b.rows.MinusTargets[b.first:][:b.size] }

// weights is nil if all are 1.
func (b block) weights() []float64 {
	if b.rows.Weights == nil {
		return nil
	}
	return b.rows.Weights[b.first:][:b.size]
}

// Weight is that of a margin's row.
func (r *Rows) Weight(margin int) float64 {
	if r.Weights == nil {
		return 1
	}
	return r.Weights[margin]
}

// Offset adds the offsets to z.
func (r *Rows) Offset(z []float64, from int) {
	if r.Offsets != nil {
		simd.AddScaled(z, 1, r.Offsets[from*r.Width:])
	}
}

// Sum adds up the weighted losses.
func (r *Rows) Sum(k *Kernels, z []float64, from int) float64 {
	if r.Weights == nil {
		return r.Family.(plainSummer).plainSum(k, z, r.MinusTargets[from:][:len(z)])
	}
	return r.sum(k, z, r.block(from, len(z)))
}

// Derive sets the weighted slopes, which may be z, and the curvatures unless they are nil.
func (r *Rows) Derive(k *Kernels, slopes, curvatures, z []float64, from int) {
	b := r.block(from, len(z))
	if r.derive(k, slopes, curvatures, z, b); r.Weights != nil {
		k.Multiply(slopes, b.weights())
		if curvatures != nil {
			k.Multiply(curvatures, b.weights())
		}
	}
}

// Raise replaces the weighted curvatures by their Envelope. It takes no padding.
func (r *Rows) Raise(curvatures, z []float64, from int, caution float64) {
	bend, first := r.Bend(), from*r.Width
	for i, curvature := range curvatures {
		if weight := r.Weight(first + i); weight > 0 {
			curvatures[i] = weight * bend.Envelope(z[i], -r.MinusTargets[first+i], curvature/weight, caution)
		}
	}
}

// Curve replaces moves of the margins by the changes in the slopes that the curvatures
// c stand for. A row's Hessian is c, or with many classes diag(c) − c·cᵀ/Σc. It takes no padding.
func (r *Rows) Curve(moves, curvatures []float64, from int) {
	if r.Width == 1 {
		simd.Active.Multiply(moves, curvatures)
	} else {
		curveClasses(moves, curvatures, r.block(from, len(moves)))
	}
}

// Diagonal returns those Hessians' diagonals, in dst unless they are the curvatures.
func (r *Rows) Diagonal(dst, curvatures []float64) []float64 {
	if r.Width == 1 {
		return curvatures
	}
	diagonalOfClasses(dst, curvatures, r.Width)
	return dst[:len(curvatures)]
}

// Escapes reports whether each row's loss falls for ever along its margins, less the offsets.
// It takes no padding.
func (r *Rows) Escapes(z []float64, from int) bool {
	bend, first := r.Bend(), from*r.Width
	along := func(i int) float64 {
		if r.Offsets == nil {
			return z[i]
		}
		return z[i] - r.Offsets[first+i]
	}
	for row := 0; row < len(z); row += r.Width {
		var own float64
		for i := row; i < row+r.Width && r.Width > 1; i++ {
			own -= r.MinusTargets[first+i] * along(i)
		}
		for i := row; i < row+r.Width; i++ {
			b := -r.MinusTargets[first+i]
			if isOwn := r.Width > 1 && b == 1; !isOwn && !(bend.Escape(b)*(along(i)-own) > 0) {
				return false
			}
		}
	}
	return true
}

// Away returns an offset that takes a margin to the end of its escape, or 0 if it has none.
// No loss is higher for it.
func (r *Rows) Away(margin int) float64 {
	const far = 1e30
	return far * r.Bend().Escape(-r.MinusTargets[margin])
}

// sumInChunks is for a loss that fills scratch space with its values, a chunk at a time.
func sumInChunks(k *Kernels, z []float64, b block, values func(k *Kernels, dst, z, minusTargets []float64)) (total float64) {
	for i := 0; i < len(z); i += len(k.spare[0]) {
		dst := k.spare[0][:min(len(k.spare[0]), len(z)-i)]
		values(k, dst, z[i:][:len(dst)], b.minusTargets()[i:][:len(dst)])
		total += simd.Dot(dst, b.weights()[i:])
	}
	return total
}

func copyUnlessSame(dst, src []float64) {
	if len(src) > 0 && &dst[0] != &src[0] {
		copy(dst, src)
	}
}
