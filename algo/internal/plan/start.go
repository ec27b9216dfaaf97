package plan

import (
	"errors"
	"math"
	"runtime"

	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/guard"
	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/internal/simd"
)

// Threads returns how many should share the work, unless the caller has said.
func Threads(p *problem.Spec, given int) int {
	// Less than this takes about as long as handing the data to another core.
	const workPerThread = 30_000
	switch {
	case given > 0:
		return given
	case !p.IsBuiltIn():
		return 1
	}
	available := p.Group.Threads(runtime.GOMAXPROCS(0))
	return int(max(1, min(float64(available), p.StepWork(p.Dim)/float64(p.Group.Size())/workPerThread)))
}

// ErrStart is the error for a start that is of no use.
var ErrStart = errors.New("the objective is not finite at the start: the labels, the offsets, the start or a loss of your own overflow")

// Start returns the given start, moved to where the regulariser allows it, and h there.
func Start(p *problem.Spec, e *engine.Engine, given []float64) (guard.Point, error) {
	x := e.NewVector()
	copy(x, given)
	if math.IsInf(e.Penalty(x), 1) {
		p.Regularizer.Prox(x[:p.Penalised], 1)
	}
	if p.Model != nil && p.Model.Intercept && len(given) < len(x) {
		x[len(x)-1] = p.Model.Whole.Centre
	}
	if given != nil && len(given) == len(x)-1 {
		gradient := e.NewVector()
		FitIntercept(x, func() float64 {
			e.Gradient(gradient, x)
			return gradient[len(x)-1]
		})
	}
	start := guard.Point{X: x, Value: e.Objective(x)}
	if !simd.IsFinite(start.Value) {
		return start, ErrStart
	}
	return start, nil
}

// FitIntercept moves the last coordinate to about its best, without which
// an earlier result's weights would be a poor start. slope is h's in it, at x.
func FitIntercept(x []float64, slope func() float64) {
	const maxProbes, growth, reduction = 40, 8, 1e-6
	intercept := &x[len(x)-1]
	origin := *intercept
	slopeAt := func(b float64) float64 {
		*intercept = origin + b
		return slope()
	}
	near, nearSlope := 0.0, slopeAt(0)
	far, enough := -math.Copysign(1, nearSlope), reduction*math.Abs(nearSlope)
	farSlope := slopeAt(far)
	for probe := 0; probe < maxProbes && math.Abs(farSlope) > enough; probe++ {
		next := growth * far
		if nearSlope*farSlope < 0 {
			next = far - farSlope*(far-near)/(farSlope-nearSlope)
		}
		nextSlope := slopeAt(next)
		if nearSlope*farSlope < 0 && nextSlope*farSlope > 0 {
			nearSlope /= 2 // the Illinois rule, so that both ends move
		} else {
			near, nearSlope = far, farSlope
		}
		far, farSlope = next, nextSlope
	}
	if !(math.Abs(farSlope) <= enough/reduction) {
		*intercept = origin
	}
}
