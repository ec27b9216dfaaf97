// Package family holds the losses of linear models. A loss is one type in one
// file, with all that is true of it, so that no other code asks which it has.
package family

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/mudag-go/mudag/internal/simd"
)

// Many stands for two or more classes. A row then has a margin for each,
// and only their differences count. The target is 1 for its own class and 0 for the
// others, and the methods that take one margin take it as the log of a probability.
const Many = -1

// Family is what a row with the target b costs at the margin z. The cost is
// convex in z. Certificates rest on every statement here.
type Family interface {
	Name() string
	// Classes is 2 if the labels are two classes, whose targets are −1 and +1, or Many. It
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

	// Shifts says what adding to every margin does.
	Shifts() Shift
	// Floor is the greatest value that the loss never goes below, or −Inf.
	Floor(b float64) float64
	// MaxCurvature bounds Curvature, and is +Inf if nothing is known to.
	MaxCurvature() float64
	// Bend describes a Curvature that varies. It is nil for a parabola.
	Bend() Bend

	// sum adds up Value times the weights, on a padded block.
	sum(k *Kernels, z []float64, b block) float64
	// derive sets slopes, which may be z, and curvatures unless that is nil. It ignores the weights.
	derive(k *Kernels, slopes, curvatures, z []float64, b block)
}

// A plainSummer needs no weights where all are 1: padding, whose margin and target
// are zero, gives it no loss and no slope.
type plainSummer interface {
	plainSum(k *Kernels, z, minusTargets []float64) float64
}

// Shift is a way in which an intercept can absorb the targets' size. The loss then has their units.
type Shift int

// The shifts.
const (
	NoShift Shift = iota
	// Translates says that the loss depends on z − b alone.
	Translates
	// Scales says that the Mean is exp(z).
	Scales
)

// Bend is what is true of a loss whose curvature depends on the margin.
type Bend interface {
	// Escape is the sign of the way in which the loss falls for ever, or 0.
	Escape(b float64) float64
	// Reach is how far a margin may move, by u, so that Slope + Curvature·u is still
	// a slope of the loss, with a Fenchel–Young gap of at most Curvature·u². It is 0 if
	// that is not known, and each slope must be tried.
	Reach() float64
	// Envelope raises the curvature at z to one that serves for steps from there. With a
	// caution of 1 it serves for a step to the loss's floor, and with less for shorter ones.
	Envelope(z, b, curvature, caution float64) float64
	// Outruns reports whether a margin's move met far more curvature than assumed, given that at its end.
	Outruns(from, to, curvature, assumed float64) bool
}

// farMore is the factor by which a curvature outruns an assumed one.
const farMore = 4

// Kernels is a tier, with one goroutine's scratch space for a block.
type Kernels struct {
	*simd.Set
	lanes [2][simd.Line]float64
	spare [2][1024]float64
}

// all begins with the default.
var all = []Family{logistic{}, squared{}, poisson{}, multinomial{}}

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
	return nil, fmt.Errorf("unknown loss %q; want one of %s", name, strings.Join(Names(), ", "))
}

// Stored is Named for a fitted model. A caller's own loss is not stored with it, so
// that family only predicts.
func Stored(name string) (Family, error) {
	if name == OwnName {
		return &own{}, nil
	}
	return Named(name)
}

// Choose returns the family that has the name, or that of the functions unless they are nil.
func Choose(name string, functions Functions) (Family, error) {
	switch {
	case functions == nil:
		return Named(name)
	case name != "" && name != OwnName:
		return nil, fmt.Errorf("give the %s loss or a Family of your own, not both", name)
	}
	return newOwn(functions)
}
