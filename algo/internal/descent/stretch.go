package descent

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/method"
	"github.com/mudag-go/mudag/algo/internal/newton"
	"github.com/mudag-go/mudag/algo/internal/plan"
	"github.com/mudag-go/mudag/internal/simd"
)

// Stretch is a few steps of a gossip rule from the end of a Newton step, on its face and
// in the Hessian's metric. They take no exact sum but the first gradient's and the last mean.
type Stretch struct {
	method.Tuning
	Mixing gossip.Polynomial

	descent *Descent
	engine  *engine.Engine
	face    *newton.Face
	rule    *method.Run

	// left counts the steps to go. After a stretch that did little, wait counts the Newton
	// steps before the next, from a pause that doubles.
	left, wait, pause     int
	mean, variance, point []float64
}

// Affords reports whether the agents' states on so many columns stay within a few gigabytes.
func Affords(e *engine.Engine, columns int) bool {
	const mostFloats = 1 << 26
	return float64(e.AllAgents())*float64(columns) <= mostFloats
}

// NewStretch makes the rule's states, with room for the working set.
func NewStretch(d *Descent, e *engine.Engine, kind method.Kind, mixing gossip.Polynomial) (*Stretch, error) {
	v := func() []float64 { return simd.Floats(simd.Pad(d.Dim)) }
	s := &Stretch{Mixing: mixing, descent: d, engine: e, face: newton.NewFace(d.Local), mean: v(), variance: v(), point: v()[:d.Dim]}
	s.tune(1)
	e.UseFace(s.face, d.Room())
	s.rule = method.NewRun(kind, e, d.Network, &s.Tuning)
	return s, cmp.Or(s.rule.Build(), e.SetMixer(d.Network, mixing))
}

// tune leaves momentum to a metric that is only diagonal.
func (s *Stretch) tune(smoothness float64) {
	s.Tuning = method.Tuning{StepSize: 1 / smoothness, Constants: plan.InHessian(s.engine.AllAgents()), Alpha: 1}
	if s.Constants.L, s.Constants.M = smoothness, smoothness*s.Constants.M; smoothness != 1 {
		s.Alpha, s.Restarts = 0, true
	}
}

// IsUnderWay is false for a nil Stretch.
func (s *Stretch) IsUnderWay() bool { return s != nil && s.left > 0 }

// Begin follows the Descent's Aim. It reports whether it has taken Newton's step,
// at whose end the agents then start.
func (s *Stretch) Begin() bool {
	d := s.descent
	if !d.isSettled() {
		return false
	}
	if s.wait > 0 {
		s.wait--
		return false
	}
	hasLanded := d.aim.IsSearched
	if hasLanded {
		// Many iterations lie between X and Target, so the curvature at X is of no use.
		d.Move()
		copy(d.Target, d.X)
		d.IsCommitted = true
	}
	if s.face.Take(d.Target); !s.enter() {
		return hasLanded
	}
	smoothness := s.face.Smoothness()
	if !simd.IsFinite(smoothness + 1/smoothness) {
		return hasLanded
	}
	s.tune(smoothness)
	simd.Active.Gather(s.mean, d.Target, s.face.Columns)
	s.rule.StartAt(s.mean, true)
	// Each step gains about a digit, and the stopping test takes the last three.
	const fewest, most = 2, 4
	s.left = most
	if digits := math.Log10(d.gain/d.tolerance) - 3; digits < most {
		s.left = max(fewest, int(math.Ceil(digits)))
	}
	return true
}

func (s *Stretch) enter() bool {
	if !s.face.Enter() || !Affords(s.engine, len(s.face.Columns)) {
		return false
	}
	k := len(s.face.Columns)
	s.engine.Resize(k)
	s.engine.Metric, s.mean, s.variance = s.face.Metric, s.mean[:k], s.variance[:k]
	return true
}

// Step takes a gossip step. After the last, the Descent goes on from the agents' mean, or
// from where it was if that did harm.
func (s *Stretch) Step() {
	s.rule.Advance()
	s.engine.Flush()
	if s.left--; s.left > 0 {
		return
	}
	d := s.descent
	mean, _ := s.Mean()
	s.engine.CountAverage(len(s.mean))
	if kept := d.Land(mean, 1, d.effortAfterGossip()); !(kept > 0.9) || s.Restarts {
		s.pause = max(1, 2*s.pause)
		s.wait = s.pause
	}
}

// Abandon leaves the Descent where it was before the stretch.
func (s *Stretch) Abandon() { s.left = 0 }

// Mean returns the agents' mean on all columns, and their distance from it.
func (s *Stretch) Mean() (point []float64, consensusError float64) {
	s.engine.Spread(s.mean, s.variance, s.rule.State())
	s.Widen(s.point, s.mean)
	s.descent.Centre(s.point)
	return s.point, math.Sqrt(floats.Sum(s.variance))
}

// Widen sets dst to a point of the face, with zeros for the other columns.
func (s *Stretch) Widen(dst, x []float64) {
	clear(dst)
	simd.Active.Scatter(dst, x, s.face.Columns, 1)
}

// State holds the agents' points on the face.
func (s *Stretch) State() *mat.Dense { return s.rule.State() }

// Carried lists the states for a checkpoint.
func (s *Stretch) Carried() []*mat.Dense {
	if !s.IsUnderWay() {
		return nil
	}
	return s.rule.Carried()
}

// Restore follows that of the Descent.
func (s *Stretch) Restore() error {
	if s.tune(s.Constants.L); s.IsUnderWay() && !s.enter() {
		return errors.New("the metric cannot be rebuilt")
	}
	return nil
}

// Bind lists what a checkpoint holds beside the states.
func (s *Stretch) Bind(b *checkpoint.Binder) {
	b.Vector(s.face.Signs)
	b.Float("stretch.L", &s.Constants.L)
	b.Int("stretch.left", &s.left)
	b.Int("stretch.wait", &s.wait)
	b.Int("stretch.pause", &s.pause)
	s.rule.Bind(b)
}
