package certify

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/problem"
	"github.com/mudag-go/mudag/internal/lanczos"
)

// ErrGradient is wrapped by the errors of CheckGradient.
var ErrGradient = errors.New("check that its gradient is right")

// CheckGradient holds the gradient of a caller's own loss against its values: at x,
// and nearby, since a ridge and the like have no slope at zero.
func CheckGradient(p *problem.Spec, e *engine.Engine, x []float64) error {
	if p.Loss.Vouched {
		return nil
	}
	d := differencer{engine: e, at: e.NewVector(), there: e.NewVector(), gradient: e.NewVector(), way: make([]float64, len(x))}
	lanczos.FillStart(d.way)
	size := 1 + floats.Norm(x, math.Inf(1))
	floats.Scale(size, d.way)
	for _, offset := range []float64{0, 0.1} {
		floats.AddScaledTo(d.at, x, offset, d.way)
		byValue, byGradient, differ := d.compare(0, len(x))
		if !differ {
			continue
		}
		from, to := 0, len(x)
		for to-from > 1 {
			middle := (from + to) / 2
			if v, g, differ := d.compare(from, middle); differ {
				to, byValue, byGradient = middle, v, g
			} else if v, g, differ := d.compare(middle, to); differ {
				from, byValue, byGradient = middle, v, g
			} else {
				break
			}
		}
		where, unit := fmt.Sprintf("across coordinates %d to %d", from, to-1), size
		if to-from == 1 {
			where, unit = fmt.Sprint("in coordinate ", from), d.way[from]
		}
		return fmt.Errorf("the loss's Value has slope %.4g %s, but its Gradient gives %.4g; %w", byValue/unit, where, byGradient/unit, ErrGradient)
	}
	return nil
}

type differencer struct {
	engine                   *engine.Engine
	at, way, there, gradient []float64
}

// compare moves some coordinates by ever shorter steps. A chord's slope lies between
// the slopes at its ends, even across a kink. A wrong gradient misses that by the same
// amount twice. So can a coarsely rounded value, but then a longer chord agrees.
func (d *differencer) compare(from, to int) (byValue, byGradient float64, differ bool) {
	const longest, shortest, shrink, noise = 0x1p-6, 0x1p-31, 16, 1e-12
	way := d.way[from:to]
	probe := func(step float64) (value, slope float64) {
		copy(d.there, d.at)
		floats.AddScaled(d.there[from:to], step, way)
		d.engine.Gradient(d.gradient, d.there)
		return d.engine.Loss(d.there), d.engine.Group.Settled(floats.Dot(d.gradient[from:to], way))
	}
	value, slope := probe(0)
	missBefore, closest := 0.0, math.Inf(1)
	for step := longest; step > shortest && !d.engine.IsCancelled(); step /= shrink {
		valueThere, slopeThere := probe(step)
		chord := (valueThere - value) / step
		miss := chord - max(min(slope, slopeThere), min(chord, max(slope, slopeThere)))
		if !(math.Abs(miss) > noise*math.Abs(value)/step+1e-5*math.Abs(slope)) {
			miss = 0
		}
		if math.Abs(miss-missBefore) < math.Abs(miss)/4 && closest > math.Abs(miss)/2 {
			return chord, slope, true
		}
		missBefore = miss
		if apart := max(math.Abs(chord-slope), math.Abs(chord-slopeThere)); apart < closest {
			closest = apart
		}
	}
	return 0, 0, false
}
