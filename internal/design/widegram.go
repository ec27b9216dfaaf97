package design

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/mudag-go/mudag/internal/simd"
)

func (m *Matrix) wideGramWork() float64 {
	classPairs := float64(m.width) * float64(m.width-1) / 2
	return classPairs * (m.narrowGramWork() + 2*float64(m.rows) + 3*float64(m.cols)*float64(m.cols))
}

// addWideGram writes diag(c) − c·cᵀ/Σc as the sum over k < l of
// c_k·c_l/Σc × (e_k−e_l)(e_k−e_l)ᵀ, in which nothing cancels.
func (m *Matrix) addWideGram(h blas64.General, c []float64, from, to int, s *Scratch) {
	width, stride := m.width, simd.Pad(m.cols)
	s.narrow, s.weights, s.totals = sized(s.narrow, m.cols*stride), sized(s.weights, to-from), sized(s.totals, to-from)
	s.narrowView.SetRawMatrix(blas64.General{Rows: m.cols, Cols: m.cols, Stride: stride, Data: s.narrow})
	for i := range s.totals {
		s.totals[i] = 0
		for _, v := range c[i*width:][:width] {
			s.totals[i] += v
		}
		if s.totals[i] == 0 {
			s.totals[i] = 1
		}
	}
	for k := range width {
		for l := k + 1; l < width; l++ {
			for i, total := range s.totals {
				s.weights[i] = c[i*width+k] / total * c[i*width+l]
			}
			clear(s.narrow)
			m.addNarrowGram(&s.narrowView, s.weights, from, to, s)
			for j := range m.cols {
				rowK, rowL := h.Data[(j*width+k)*h.Stride:], h.Data[(j*width+l)*h.Stride:]
				for n := j; n < m.cols; n++ {
					v := s.narrow[j*stride+n]
					rowK[n*width+k] += v
					rowK[n*width+l] -= v
					rowL[n*width+k] -= v
					rowL[n*width+l] += v
				}
			}
		}
	}
}
