// Package linear is the inside of objective.Linear, which the solver reaches
// for what no other objective offers: scratch space for each thread, fused
// updates, and the curvature of the data.
package linear

import (
	"fmt"

	"github.com/mudag-go/mudag/internal/classes"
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
	// Design is the rows as exact sums take them, with a column for each coordinate. Narrow has
	// one for each feature and the intercept.
	Design, Narrow *design.Matrix
	// FeatureName may be nil.
	FeatureName func(feature int) string

	// Rows holds those of positive weight. The Source's Weights have the mean 1 over all
	// ranks, and a loss that translates has its Offsets taken from the Targets.
	Rows *sparse.CSR
	family.Source
	// Losses is the Source as blocks of margins take it.
	Losses *family.Rows
	Starts []int
	// GivenWeights are the Rows' weights as the caller had them, before any balancing.
	GivenWeights []float64
	IsBalanced   bool
	// Classes lists the labels of all ranks, rising, unless they are numbers.
	Classes   []float64
	ClassName func(label float64) string
	// FirstRow counts the rows of the ranks before this one.
	FirstRow int
	// A point has Width coordinates for each of the Features, and then for any intercept.
	Features  int
	Intercept bool
	Weight    float64
	Ridges    []float64
	MeanRidge float64
	// SharedRidge gives every agent MeanRidge.
	SharedRidge bool

	given Options
}

// Whole sums up the parts of all ranks.
type Whole struct {
	// GivenRows counts those of weight 0 too, and Weight sums the weights as they were given.
	Rows, GivenRows, Entries  int
	Weight                    float64
	LeastRidge, GreatestRidge float64
	Work                      Work
	// IsBinary says that every stored entry is 1.
	IsBinary, HasOffsets bool
	// Floor is a value that the mean loss never goes below, even in rounding.
	Floor float64
	// Curvature is the loss's greatest, or else a guess at that of a steep row.
	Curvature float64
	// For a loss that has the targets' units, NullLoss is how far it is above its floor with no features.
	NullLoss float64
	// Centre is an intercept to start from. TargetShift is the same for a loss that translates,
	// if the targets lie far from zero. Either is otherwise 0.
	Centre, TargetShift float64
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

// Intercepts counts those of an objective that has some. One that embeds a Handle has its Model's.
func Intercepts(smooth interface{ HasIntercept() bool }) int {
	if h, ok := smooth.(interface{ unwrap() *Model }); ok && h.unwrap() != nil {
		return h.unwrap().Width
	}
	return 1
}

// Clone returns a Model with its own scratch space.
func (m *Model) Clone() *Model {
	clone := *m
	clone.Batch = m.pack().Clone()
	return &clone
}

// Dims returns the number of agents and the length of a point.
func (m *Model) Dims() (agents, dim int) {
	if dim = m.Penalised(); m.Intercept {
		dim += m.Width
	}
	return len(m.Ridges), dim
}

// Penalised counts the coordinates before the intercepts.
func (m *Model) Penalised() int { return m.Features * m.Width }

// NameClass is how a message calls a label.
func (m *Model) NameClass(label float64) string {
	if m.ClassName != nil {
		return m.ClassName(label)
	}
	return classes.Spell(label)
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
	return m.Weight*loss + m.ridge(agent)/2*simd.Dot(x[:m.Penalised()], x)
}

// Gradient sets dst to ∇fᵢ(x).
func (m *Model) Gradient(dst []float64, agent int, x []float64) { m.AddGradient(dst, agent, x, 0, 1) }

// AddGradient sets dst to keep·x + scale·∇fᵢ(x), in one pass over x.
func (m *Model) AddGradient(dst []float64, agent int, x []float64, keep, scale float64) {
	simd.Scale(dst, keep+scale*m.ridge(agent), x)
	for j := m.Penalised(); j < len(dst); j++ {
		dst[j] = keep * x[j]
	}
	m.Batch.AddGradient(dst, agent, x, scale*m.Weight)
}

// Curvature sets dst to H·v, where H is the Hessian of fᵢ if every row had Whole.Curvature.
func (m *Model) Curvature(dst []float64, agent int, v []float64) {
	simd.Scale(dst, m.ridge(agent), v)
	clear(dst[m.Penalised():])
	m.Batch.AddGram(dst, agent, v, m.Whole.Curvature*m.Weight)
}
