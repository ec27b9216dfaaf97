// Package family holds the losses of linear models. A loss is one type in one
// file, with all that is true of it, so that no other code asks which it has.
package family

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/mudag-go/mudag/internal/simd"
)

// Family is what a row with the target b costs at the margin z. The cost is
// convex in z. Certificates rest on every statement here.
type Family interface {
	Name() string
	// Classes is 2 if the labels are two classes, whose targets are −1 and +1. It
	// is 0 if they are numbers, and their own targets.
	Classes() int
	// CheckTarget says why the loss cannot take a finite target.
	CheckTarget(b float64) error
	// Mean is the prediction at a margin.
	Mean(z float64) float64

	// Value, Slope and Curvature are the loss and its derivatives in z.
	Value(z, b float64) float64
	Slope(z, b float64) float64
	Curvature(z, b float64) float64
	// Sum adds up Value, and Slopes replaces margins by their Slope, on a padded
	// block. Padding has a zero margin and target, and must give zero.
	Sum(k *Kernels, z, minusTargets []float64) float64
	Slopes(k *Kernels, z, minusTargets []float64)
	// Curvatures sets dst to the Curvature of a padded block that has those slopes.
	Curvatures(dst, slopes, minusTargets []float64)

	// Translates says that the loss depends on z − b alone. It then has the targets'
	// units, and an intercept absorbs any shift of them.
	Translates() bool
	// Floor is a value that the loss never goes below, or −Inf.
	Floor() float64
	// MaxCurvature bounds Curvature, and is +Inf if nothing does.
	MaxCurvature() float64
	// Bend describes a Curvature that varies. It is nil for a parabola.
	Bend() Bend
}

// Bend is what is true of a loss whose curvature depends on the margin.
type Bend interface {
	// Escape is the sign of the way in which the loss falls for ever, or 0.
	Escape(b float64) float64
	// Reach is how far a margin may move, by u, so that Slope + Curvature·u is still
	// a slope of the loss, with a Fenchel–Young gap of at most Curvature·u².
	Reach() float64
	// Envelope is a curvature that serves for steps from z. With a caution of 1 it
	// serves for any step, and with less for shorter ones.
	Envelope(z, b, caution float64) float64
	// Outruns reports whether a margin's move met far more curvature than assumed.
	Outruns(from, to, b, assumed float64) bool
}

// Kernels is a tier, with one goroutine's scratch space for a block.
type Kernels struct {
	*simd.Set
	lanes [2][simd.Line]float64
	block [1024]float64
}

// all begins with the default.
var all = []Family{logistic{}, squared{}}

// Names lists the families, the default first.
func Names() (names []string) {
	for _, f := range all {
		names = append(names, f.Name())
	}
	return names
}

// Named returns a family, or the default for "".
func Named(name string) (Family, error) {
	for _, f := range all {
		if f.Name() == cmp.Or(name, all[0].Name()) {
			return f, nil
		}
	}
	return nil, fmt.Errorf("unknown loss %q; want %s", name, strings.Join(Names(), " or "))
}
