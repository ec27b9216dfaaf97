// Package linear is the inside of objective.Linear, which the solver reaches
// for what no other objective offers: scratch space for each thread, fused
// updates, and the curvature of the data.
package linear

import (
	"fmt"

	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/kernels"
	"github.com/mudag-go/mudag/sparse"
)

// Model is fᵢ(x) = Weight·Σ loss + (Ridges[i]/2)·‖x[:Features]‖². Each goroutine
// needs its own Clone.
type Model struct {
	// Each rank of Group holds its own agents and rows. Whole describes them all.
	Group *ranks.Group
	Whole Whole

	// Batch is nil until Clone, since only gossip on all columns repays the packing.
	Batch *kernels.Batch
	pack  func() *kernels.Batch
	// Design is the rows as exact sums take them.
	Design *design.Matrix
	// FeatureName may be nil.
	FeatureName func(feature int) string

	Rows    *sparse.CSR
	Targets []float64
	Starts  []int
	// FirstRow counts the rows of the ranks before this one.
	FirstRow int
	Family   family.Family
	// Features does not count the intercept, which comes last.
	Features  int
	Intercept bool
	Weight    float64
	Ridges    []float64
	MeanRidge float64
	// SharedRidge gives every agent MeanRidge.
	SharedRidge bool
}

// Whole sums up the parts of all ranks.
type Whole struct {
	Rows, Entries             int
	LeastRidge, GreatestRidge float64
	Work                      Work
	// IsBinary says that every stored entry is 1.
	IsBinary bool
	// For a loss that translates, NullLoss is its mean with no features. TargetShift is the
	// targets' mean if that is far from zero and an intercept can absorb it, and otherwise 0.
	NullLoss, TargetShift float64
}

// Work sums the estimates of the ranks' Designs.
type Work struct{ Pass, Gram float64 }

// Handle carries a Model inside a public type without adding to its API.
type Handle struct{ model *Model }

func (h *Handle) wrap(m *Model) { h.model = m }

// Wrap puts m into a type that embeds a Handle.
func Wrap(h interface{ wrap(*Model) }, m *Model) { h.wrap(m) }

func (h Handle) unwrap() *Model { return h.model }

// Unwrap returns the Model of a type that embeds a Handle. It must be cloned
// before use.
func Unwrap(h interface{ unwrap() *Model }) *Model { return h.unwrap() }

// Clone returns a Model with its own scratch space.
func (m *Model) Clone() *Model {
	clone := *m
	clone.Batch = m.pack().Clone()
	return &clone
}

// Dims returns the number of agents and the length of a point.
func (m *Model) Dims() (agents, dim int) {
	if dim = m.Features; m.Intercept {
		dim++
	}
	return len(m.Ridges), dim
}

// NameFeature is how a message calls a column.
func (m *Model) NameFeature(feature int) string {
	if m.FeatureName != nil {
		return "feature " + m.FeatureName(feature)
	}
	return fmt.Sprintf("feature %d (counting from 1)", feature+1)
}

// IsFarFromZero reports whether sums of such values would lose many of their spread's digits.
func IsFarFromZero(mean, variance float64) bool {
	const ratio = 1e5
	return mean*mean > ratio*variance && mean != 0
}

func (m *Model) ridge(agent int) float64 {
	if m.SharedRidge {
		return m.MeanRidge
	}
	return m.Ridges[agent]
}

// Value returns fᵢ(x).
func (m *Model) Value(agent int, x []float64) float64 {
	loss := m.Batch.Loss(agent, x)
	return m.Weight*loss + m.ridge(agent)/2*simd.Dot(x[:m.Features], x)
}

// Gradient sets dst to ∇fᵢ(x).
func (m *Model) Gradient(dst []float64, agent int, x []float64) { m.AddGradient(dst, agent, x, 0, 1) }

// AddGradient sets dst to keep·x + scale·∇fᵢ(x), in one pass over x.
func (m *Model) AddGradient(dst []float64, agent int, x []float64, keep, scale float64) {
	simd.Scale(dst, keep+scale*m.ridge(agent), x)
	if m.Intercept {
		dst[m.Features] = keep * x[m.Features]
	}
	m.Batch.AddGradient(dst, agent, x, scale*m.Weight)
}

// Curvature sets dst to H·v, where H bounds the Hessian of fᵢ from above.
func (m *Model) Curvature(dst []float64, agent int, v []float64) {
	simd.Scale(dst, m.ridge(agent), v)
	if m.Intercept {
		dst[m.Features] = 0
	}
	m.Batch.AddGram(dst, agent, v, m.Family.MaxCurvature()*m.Weight)
}
