package linear

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/blas"
	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/internal/team"
)

// The methods here describe H = Σ cⱼ·aⱼaⱼᵀ/N + μI, the pooled Hessian where row
// j's loss has curvature cⱼ. Nil curvatures mean the greatest for every row.
// Each is a sum over rows, which the ranks form by one collective.

func (m *Model) rowWeight(curvatures []float64, row int) float64 {
	if curvatures == nil {
		return m.Family.MaxCurvature() / float64(m.Whole.Rows)
	}
	return curvatures[row] / float64(m.Whole.Rows)
}

// Margin returns a row's a·x.
func (m *Model) Margin(row int, x []float64) float64 {
	var z float64
	if m.Intercept {
		z = x[m.Features]
	}
	indices, values := m.Rows.Row(row)
	for k, j := range indices {
		z += values[k] * x[j]
	}
	return z
}

// Curvatures returns each row's curvature at x, or nil if that never varies.
func (m *Model) Curvatures(x []float64) []float64 {
	if m == nil || m.Family.Bend() == nil {
		return nil
	}
	curvatures := make([]float64, len(m.Targets))
	for row, target := range m.Targets {
		curvatures[row] = m.Family.Curvature(m.Margin(row, x), target)
	}
	return curvatures
}

// AnyRow reports whether the test holds for a row of any rank.
func (m *Model) AnyRow(test func(row int) bool) bool {
	row := 0
	for row < len(m.Targets) && !test(row) {
		row++
	}
	return m.Group.Any(row < len(m.Targets))
}

// Moments returns what a diagonal preconditioner is built from.
func (m *Model) Moments(curvatures []float64) precondition.Moments {
	moments := precondition.Moments{
		Squares: make([]float64, m.Features), Means: make([]float64, m.Features),
		Ridge: m.MeanRidge, Intercept: m.Intercept,
	}
	squares, means := moments.Squares, moments.Means[:len(moments.Squares)]
	for row := range m.Targets {
		weight := m.rowWeight(curvatures, row)
		moments.Weight += weight
		indices, values := m.Rows.Row(row)
		for k, j := range indices {
			weighted := weight * values[k]
			squares[j] += weighted * values[k]
			means[j] += weighted
		}
	}
	m.Group.Add(squares)
	m.Group.Add(means)
	if moments.Weight = m.Group.Sum(moments.Weight); moments.Weight > 0 {
		simd.Scale(means, 1/moments.Weight, means)
	}
	return moments
}

// Product sets dst to H·v.
func (m *Model) Product(dst, v, curvatures []float64) {
	clear(dst)
	for row := range m.Targets {
		slope := m.rowWeight(curvatures, row) * m.Margin(row, v)
		indices, values := m.Rows.Row(row)
		simd.Active.Scatter(dst, values, indices, slope)
		if m.Intercept {
			dst[m.Features] += slope
		}
	}
	m.Group.Add(dst)
	simd.AddScaled(dst[:m.Features], m.MeanRidge, v)
}

// denseProductGain is how many multiply-adds of a dense product take the time
// of one scattered update.
const denseProductGain = 25

// HessianWork returns about how many scattered updates Hessian takes on this
// rank, and whether it gets there by dense products.
func (m *Model) HessianWork() (work float64, asDense bool) {
	for row := range m.Targets {
		indices, _ := m.Rows.Row(row)
		work += float64(len(indices)) * float64(len(indices)+1) / 2
	}
	_, dim := m.Dims()
	denseWork := float64(len(m.Targets)) * float64(simd.Pad(dim)) * (1 + float64(dim)/denseProductGain)
	return min(work, denseWork), denseWork < work
}

// Hessian returns a matrix whose upper triangle is H's.
func (m *Model) Hessian(curvatures []float64, workers *team.Team) *mat.Dense {
	_, dim := m.Dims()
	rows := len(m.Targets)
	work, asDense := m.HessianWork()
	// The cut depends on the data alone, so any number of threads gives the same bits.
	const maxParts, maxFloats = 4, 1 << 20
	cells := float64(dim) * float64(dim)
	parts := make([]*mat.Dense, int(max(1, min(maxParts, maxFloats/cells, work/(16*cells)))))
	workers.Run(team.Func(func(_, p int) {
		parts[p] = dense.New(dim, dim)
		from, to := rows/len(parts)*p, rows/len(parts)*(p+1)
		if p == len(parts)-1 {
			to = rows
		}
		if asDense {
			m.addDenseRows(parts[p], curvatures, from, to)
		} else {
			m.addSparseRows(parts[p], curvatures, from, to)
		}
	}), len(parts))
	h := parts[0]
	for _, part := range parts[1:] {
		simd.AddScaled(h.RawMatrix().Data, 1, part.RawMatrix().Data)
	}
	m.Group.Add(h.RawMatrix().Data)
	for j := range m.Features {
		h.Set(j, j, h.At(j, j)+m.MeanRidge)
	}
	return h
}

func (m *Model) addSparseRows(h *mat.Dense, curvatures []float64, from, to int) {
	raw, scatter := h.RawMatrix(), simd.Active.Scatter
	for row := from; row < to; row++ {
		weight := m.rowWeight(curvatures, row)
		indices, values := m.Rows.Row(row)
		for k, i := range indices {
			line, scale := raw.Data[int(i)*raw.Stride:][:raw.Cols], weight*values[k]
			scatter(line, values[k:], indices[k:], scale)
			if m.Intercept {
				line[m.Features] += scale
			}
		}
		if m.Intercept {
			raw.Data[m.Features*raw.Stride+m.Features] += weight
		}
	}
}

func (m *Model) addDenseRows(h *mat.Dense, curvatures []float64, from, to int) {
	const height = 128
	_, dim := m.Dims()
	block := dense.New(height, dim)
	var view mat.Dense
	for ; from < to; from += height {
		clear(block.RawMatrix().Data)
		rows := min(height, to-from)
		for i := range rows {
			line, root := block.RawRowView(i), math.Sqrt(m.rowWeight(curvatures, from+i))
			indices, values := m.Rows.Row(from + i)
			for k, j := range indices {
				line[j] = root * values[k]
			}
			if m.Intercept {
				line[m.Features] = root
			}
		}
		dense.View(&view, block, 0, 0, rows, dim)
		blas.AddTransposedMul(h, &view, &view)
	}
}
