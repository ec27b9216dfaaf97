package linear

import (
	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/simd"
)

// The methods here take all of this rank's rows at once, and allocate. Their vectors have
// an entry for each margin, and padding beyond their length.

func (m *Model) newMargins() []float64 {
	return simd.Floats(simd.Pad(len(m.Targets)) * m.Width)[:len(m.Targets)*m.Width]
}

func (m *Model) padded(v []float64) []float64 { return v[:simd.Pad(len(m.Targets))*m.Width] }

// Moves returns what a step adds to the margins.
func (m *Model) Moves(step []float64) []float64 {
	moves := m.newMargins()
	m.Design.Mul(moves, step, 0, len(m.Targets), new(design.Scratch))
	return moves
}

// Margins returns those at x, with their offsets.
func (m *Model) Margins(x []float64) []float64 {
	margins := m.Moves(x)
	m.Losses.Offset(margins, 0)
	return margins
}

// Sum adds up the weighted losses at margins that came from Margins.
func (m *Model) Sum(margins []float64) float64 {
	return m.Losses.Sum(&family.Kernels{Set: simd.Active}, m.padded(margins), 0)
}

// Derive returns the weighted slopes and curvatures at such margins.
func (m *Model) Derive(margins []float64) (slopes, curvatures []float64) {
	slopes, curvatures = m.newMargins(), m.newMargins()
	m.Losses.Derive(&family.Kernels{Set: simd.Active}, m.padded(slopes), m.padded(curvatures), m.padded(margins), 0)
	return slopes, curvatures
}

// Curvatures returns those at x, or nil if they never vary.
func (m *Model) Curvatures(x []float64) []float64 {
	if m == nil || m.Family.Bend() == nil {
		return nil
	}
	_, curvatures := m.Derive(m.Margins(x))
	return curvatures
}

// UsualCurvatures gives every margin its weight times Whole.Curvature.
func (m *Model) UsualCurvatures() []float64 {
	curvatures := m.newMargins()
	for i := range curvatures {
		curvatures[i] = m.Whole.Curvature * m.Losses.Weight(i)
	}
	return curvatures
}

// AnyMargin reports whether the test holds for a margin of any rank.
func (m *Model) AnyMargin(test func(i int) bool) bool {
	i, n := 0, len(m.Targets)*m.Width
	for i < n && !test(i) {
		i++
	}
	return m.Group.Any(i < n)
}

// CentreClasses makes each feature's weights in x add up to 0 over the classes. That
// changes no loss, and makes their ridge least.
func (m *Model) CentreClasses(x []float64) {
	for ; m.Width > 1 && len(x) > 0; x = x[m.Width:] {
		var sum float64
		for _, v := range x[:m.Width] {
			sum += v
		}
		mean := sum / float64(m.Width)
		for k := range x[:m.Width] {
			x[k] -= mean
		}
	}
}
