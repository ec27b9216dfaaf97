package family

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/internal/simd"
)

// huber has a curvature that jumps.
type huber struct{}

func (h huber) Value(z, b float64) float64 { return h.Slope(z, b) * (z - b - h.Slope(z, b)/2) }
func (huber) Slope(z, b float64) float64   { return max(-1, min(z-b, 1)) }
func (huber) Curvature(z, b float64) float64 {
	return max(0, math.Copysign(1, 1-math.Abs(z-b)))
}

var tried = append(slices.Clone(all), &own{huber{}})

// eachRow tries every family of one margin on seeded rows, so a new one is held to its statements.
func eachRow(t *testing.T, check func(t *testing.T, f Family, z, b float64)) {
	for _, f := range tried {
		if f.Classes() == Many {
			continue
		}
		t.Run(f.Name(), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 2))
			for range 500 {
				check(t, f, 4*rng.NormFloat64(), someTarget(f, rng))
			}
		})
	}
}

func someTarget(f Family, rng *rand.Rand) float64 {
	for {
		if b := math.Round(3 * rng.NormFloat64()); f.CheckTarget(b) == nil {
			return b
		}
	}
}

func TestDerivativesAndBoundsHold(t *testing.T) {
	eachRow(t, func(t *testing.T, f Family, z, b float64) {
		const h = 1e-5
		slope, curvature := (f.Value(z+h, b)-f.Value(z-h, b))/(2*h), (f.Slope(z+h, b)-f.Slope(z-h, b))/(2*h)
		if !(math.Abs(slope-f.Slope(z, b))+math.Abs(curvature-f.Curvature(z, b)) < 1e-7*(1+math.Abs(slope))) {
			t.Fatalf("at %v, %v the differences are %v and %v", z, b, slope, curvature)
		}
		if (f.Shifts() == Translates && math.Abs(f.Value(z+3, b+3)-f.Value(z, b)) > 1e-12) || (f.Shifts() == Scales && f.Mean(z) != math.Exp(z)) {
			t.Fatalf("at %v, %v a shift does something else", z, b)
		}
		if f.Value(z, b) < f.Floor(b) || f.Curvature(z, b) > f.MaxCurvature() || (f.Bend() == nil && f.Curvature(z, b) != f.MaxCurvature()) {
			t.Fatalf("at %v, %v the value is %v and the curvature %v", z, b, f.Value(z, b), f.Curvature(z, b))
		}
	})
}

// youngGap finds the most by which the loss lies below the line of that slope through z.
func youngGap(f Family, z, b, slope float64) float64 {
	low, high := -100.0, 100.0
	for range 80 {
		if middle := (low + high) / 2; f.Slope(middle, b) < slope {
			low = middle
		} else {
			high = middle
		}
	}
	return f.Value(z, b) + slope*(low-z) - f.Value(low, b)
}

func TestBendsHold(t *testing.T) {
	eachRow(t, func(t *testing.T, f Family, z, b float64) {
		bend, c := f.Bend(), f.Curvature(z, b)
		if bend == nil {
			return
		}
		if way := bend.Escape(b); way*f.Slope(z+20*way, b) > 0 {
			t.Fatalf("at %v, %v the loss rises towards its escape", z, b)
		}
		for _, u := range []float64{-bend.Reach(), bend.Reach()} {
			if youngGap(f, z, b, f.Slope(z, b)+c*u) > c*u*u+1e-13 {
				t.Fatalf("at %v, %v a move of %v is out of reach", z, b, u)
			}
		}
		envelope := bend.Envelope(z, b, c, 1)
		if u := -f.Slope(z, b) / envelope; envelope < c || f.Value(z+u, b) > f.Value(z, b) {
			t.Fatalf("at %v, %v a step in the envelope, %v, does harm", z, b, u)
		}
	})
}

func TestTriedDualsAreSlopes(t *testing.T) {
	var admitted int
	eachRow(t, func(t *testing.T, f Family, z, b float64) {
		rows, slope, c := (&Source{Family: f, Width: 1, Targets: []float64{b}}).Rows(), f.Slope(z, b), []float64{0}
		rows.Measure(c, []float64{slope}, []float64{z}, 0)
		for _, apart := range []float64{-3, -0.3, -1e-4, 1e-4, 0.3, 3} {
			if gap, ok := rows.Try(0, slope+apart, slope, c[0], z); ok {
				if admitted++; youngGap(f, z, b, slope+apart) > gap+1e-12*(1+math.Abs(f.Value(z, b))) {
					t.Fatalf("at %v, %v the gap of a slope %v apart is over %v", z, b, apart, gap)
				}
			}
		}
	})
	if admitted < 1000 {
		t.Errorf("only %d duals were admitted", admitted)
	}
}

func TestOwnFloorIsFound(t *testing.T) {
	for _, f := range []Family{logistic{}, squared{}, poisson{}} {
		for _, b := range []float64{-1, 0, 1, 0.01, 7, 800, 1e9} {
			if want, got := f.Floor(b), (&own{f}).Floor(b); f.CheckTarget(b) == nil && !(got <= want && want-got <= 2e-3*(1+math.Abs(want))) {
				t.Errorf("%s at %v has the floor %v, not %v", f.Name(), b, want, got)
			}
		}
	}
	if got := (&own{poisson{}}).Floor(-1); !math.IsInf(got, -1) {
		t.Errorf("a loss without a floor has %v", got)
	}
}

type halfSlope struct{ huber }

func (h halfSlope) Slope(z, b float64) float64 { return h.huber.Slope(z, b) / 2 }

func TestOwnSlopeIsChecked(t *testing.T) {
	s := Source{Family: &own{huber{}}, Width: 1, Targets: []float64{0, 1, -3.5}}
	if err := s.CheckOwn(); err != nil {
		t.Error(err)
	}
	if s.Family = (&own{halfSlope{}}); s.CheckOwn() == nil || !strings.Contains(s.CheckOwn().Error(), "check that the Slope is right") {
		t.Errorf("a wrong slope gives %v", s.CheckOwn())
	}
}

// plainRow is one row's loss, slopes and curvatures.
func plainRow(f Family, z []float64, b float64) (value float64, slopes, curvatures []float64) {
	if len(z) == 1 {
		return f.Value(z[0], b), []float64{f.Slope(z[0], b)}, []float64{f.Curvature(z[0], b)}
	}
	for k := range z {
		target, logChance := float64(0), z[k]-floats.LogSumExp(z)
		if k == int(b) {
			target = 1
		}
		value, slopes, curvatures = value+f.Value(logChance, target), append(slopes, f.Slope(logChance, target)), append(curvatures, f.Curvature(logChance, target))
	}
	return value, slopes, curvatures
}

func someRows(f Family, rng *rand.Rand, rows, width int, isWeighted bool) (s *Source, z []float64) {
	s, z = &Source{Family: f, Width: width}, simd.Floats(simd.Pad(rows)*width)
	for i := range rows * width {
		z[i] = 4 * rng.NormFloat64()
	}
	for range rows {
		if s.Targets = append(s.Targets, math.Mod(someTarget(f, rng), float64(max(width, 1000*(2-width))))); isWeighted {
			s.Weights = append(s.Weights, rng.ExpFloat64())
		}
	}
	return s, z
}

func TestBlocksMatchRows(t *testing.T) {
	const rows = 1301
	isClose := func(a, b float64) bool { return math.Abs(a-b) <= 1e-13*(1+math.Abs(b)) }
	for _, f := range tried {
		widths := []int{1}
		if f.Classes() == Many {
			widths = []int{2, 3, 8, 13}
		}
		for _, set := range simd.Available() {
			for c := range 2 * len(widths) {
				s, z := someRows(f, rand.New(rand.NewPCG(3, 4)), rows, widths[c/2], c%2 == 1)
				r, k, slopes, curvatures := s.Rows(), &Kernels{Set: set}, simd.Floats(len(z)), simd.Floats(len(z))
				var sum float64
				var wantSlopes, wantCurvatures []float64
				for i, b := range s.Targets {
					value, slopes, curvatures := plainRow(f, z[i*s.Width:][:s.Width], b)
					weight := r.Weight(i * s.Width)
					sum += weight * value
					wantSlopes = append(wantSlopes, floats.ScaleTo(slopes, weight, slopes)...)
					wantCurvatures = append(wantCurvatures, floats.ScaleTo(curvatures, weight, curvatures)...)
				}
				wantSlopes = append(wantSlopes, make([]float64, len(z)-len(wantSlopes))...)
				got := r.Sum(k, z, 0)
				r.Derive(k, slopes, curvatures, z, 0)
				r.Derive(k, z, nil, z, 0)
				if !isClose(got, sum) || !slices.EqualFunc(slopes, wantSlopes, isClose) || !slices.Equal(z, slopes) ||
					!slices.EqualFunc(curvatures[:len(wantCurvatures)], wantCurvatures, isClose) {
					t.Errorf("%s on %s, case %d: the sum is %v for %v, or the derivatives differ", f.Name(), set.Tier, c, got, sum)
				}
			}
		}
	}
}

func TestManyClassesCurveAsTheirSlopes(t *testing.T) {
	const rows, width, h = 40, 4, 1e-6
	rng, k := rand.New(rand.NewPCG(5, 6)), &Kernels{Set: simd.Active}
	s, z := someRows(multinomial{}, rng, rows, width, true)
	r, slopes, curvatures := s.Rows(), simd.Floats(len(z)), simd.Floats(len(z))
	r.Derive(k, slopes, curvatures, z, 0)
	diagonal := r.Diagonal(make([]float64, len(z)), curvatures)
	for class := range width {
		moves, moved := simd.Floats(len(z)), simd.Floats(len(z))
		for row := range rows {
			moves[row*width+class] = 1
		}
		r.Derive(k, moved, nil, floats.AddScaledTo(moved, z, h, moves), 0)
		r.Curve(moves, curvatures, 0)
		for i, change := range moves {
			if math.Abs((moved[i]-slopes[i])/h-change) > 1e-5 || (i%width == class && math.Abs(diagonal[i]-change) > 1e-14) {
				t.Fatalf("margin %d changes by %v, not %v; its diagonal is %v", i, (moved[i]-slopes[i])/h, change, diagonal[i])
			}
		}
	}
}

func TestSoftmaxTakesAnyMargin(t *testing.T) {
	tiny := math.Exp(-50)
	for _, c := range []struct {
		z, slopes []float64
		loss      float64
	}{
		{[]float64{1e300, -1e300, 0}, []float64{0, 0, 0}, 0},
		{[]float64{-1e300, 1e300, 0}, []float64{-1, 1, 0}, 2e300},
		{[]float64{-2000, -2000, -2000}, []float64{-2.0 / 3, 1.0 / 3, 1.0 / 3}, math.Log(3)},
		{[]float64{1050, 1000, 1000}, []float64{-2 * tiny, tiny, tiny}, 2 * tiny},
	} {
		for _, set := range simd.Available() {
			r, k := (&Source{Family: multinomial{}, Width: 3, Targets: []float64{0}}).Rows(), &Kernels{Set: set}
			z := simd.Floats(3 * simd.Line)
			copy(z, c.z)
			loss := r.Sum(k, z, 0)
			r.Derive(k, z, nil, z, 0)
			if !slices.EqualFunc(append(z[:3], loss), append(c.slopes, c.loss), func(a, b float64) bool { return math.Abs(a-b) <= 1e-14*math.Abs(b) }) {
				t.Errorf("%s: %v gives the loss %v and the slopes %v", set.Tier, c.z, loss, z[:3])
			}
		}
	}
}
