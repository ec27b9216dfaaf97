package precondition

import (
	"math"

	"github.com/mudag-go/mudag/internal/simd"
)

// Moments describes Σ wⱼ·aⱼaⱼᵀ + Ridge·I over weighted rows aⱼ.
type Moments struct {
	// Weight is Σ wⱼ. Squares is Σ wⱼaⱼ² and Means is Σ wⱼaⱼ/Weight, for each feature.
	Weight         float64
	Squares, Means []float64
	Ridge          float64
	// Intercept adds a last coordinate, with a column of ones and no ridge.
	Intercept bool
	// Width is how many coordinates share each feature's moments, and the intercept's.
	Width int
}

// Widen repeats each entry of v for its coordinates.
func (m Moments) Widen(v []float64) []float64 {
	if m.Width <= 1 {
		return v
	}
	wide := make([]float64, len(v)*m.Width)
	for j := range wide {
		wide[j] = v[j/m.Width]
	}
	return wide
}

const (
	// varianceFloor is far above what Squares − Weight·Means² loses, and keeps a
	// constant column from magnifying rounding errors.
	varianceFloor = 1e-8
	// Below minSpike, taking out the means saves less than the dearer prox costs.
	minSpike = 50
)

// Diagonal returns a metric that evens out the features' scales and takes out
// their means, which otherwise make all columns look alike.
func Diagonal(m Moments) *Metric {
	n := len(m.Squares)
	plain, centred := make([]float64, n), make([]float64, n, n+1)
	for j, square := range m.Squares {
		plain[j] = square + m.Ridge
		centred[j] = max(square-m.Weight*m.Means[j]*m.Means[j], varianceFloor*square) + m.Ridge
	}
	if m.Intercept {
		b := scaling(m.Widen(append(centred, m.Weight)))
		b.means = m.Means
		return b
	}
	if m.Width > 1 {
		return scaling(m.Widen(plain)) // each class would need a spike of its own
	}
	b, spiked := scaling(plain), scaling(centred)
	spiked.weights, spiked.spike = plain, newSpike(spiked, m)
	spiked.spike.plain = b
	if spiked.spike.size > minSpike {
		return spiked
	}
	return b
}

// Exact returns a metric like b whose prox has a closed form.
func (b *Metric) Exact() *Metric {
	if b.spike != nil {
		return b.spike.plain
	}
	return b
}

// scaling returns the metric with the given diagonal, which it takes over. A
// coordinate without curvature has no gradient either, and gets weight 1.
func scaling(diagonal []float64) *Metric {
	b := &Metric{
		weights: diagonal, diagonal: diagonal,
		inverse: simd.Floats(len(diagonal)), root: make([]float64, len(diagonal)),
	}
	for j := range diagonal {
		if diagonal[j] == 0 {
			diagonal[j] = 1
		}
		b.inverse[j], b.root[j] = 1/diagonal[j], 1/math.Sqrt(diagonal[j])
	}
	return b
}

// A spike is the term u·uᵀ that the features' means add to a diagonal D.
type spike struct {
	// solved is D⁻¹u, scaled is D^(−½)u, and size is u·D⁻¹u.
	u, solved, scaled []float64
	size              float64
	// plain is the diagonal of D + u·uᵀ.
	plain *Metric
}

func newSpike(d *Metric, m Moments) *spike {
	n := len(m.Means)
	k := &spike{u: make([]float64, n), solved: make([]float64, n), scaled: make([]float64, n)}
	for j, mean := range m.Means {
		k.u[j] = math.Sqrt(m.Weight) * mean
		k.solved[j], k.scaled[j] = k.u[j]*d.inverse[j], k.u[j]*d.root[j]
	}
	k.size = simd.Dot(k.scaled, k.scaled)
	return k
}

// flatten multiplies v by (I + scaled·scaledᵀ)^(−½). A nil spike does nothing.
func (k *spike) flatten(v []float64) {
	if k != nil {
		simd.AddScaled(v, (1/math.Sqrt(1+k.size)-1)/k.size*simd.Dot(k.scaled, v), k.scaled)
	}
}

// prox replaces x by its prox in the norm of D + u·uᵀ. That is z(t), the prox in
// D's norm of x − t·D⁻¹u, at the root of t − u·(z(t) − x), whose slope lies
// between 1 and 1 + size.
func (k *spike) prox(r ScaledRegularizer, x, start []float64, step float64, inverse []float64) {
	copy(start, x)
	along := simd.Dot(k.u, start)
	miss := func(t float64) float64 {
		copy(x, start)
		simd.AddScaled(x, -t, k.solved)
		r.ScaledProx(x, step, inverse)
		return t - (simd.Dot(k.u, x) - along)
	}
	t, value, slope := 0.0, miss(0), 1+k.size
	noise := 0x1p-50 * (math.Abs(along) + math.Abs(value))
	low, high := math.Inf(-1), math.Inf(1)
	const maxTries = 100
	for try := 0; try < maxTries && math.Abs(value) > noise; try++ {
		near, far := t-value/(1+k.size), t-value
		low, high = max(low, min(near, far)), min(high, max(near, far))
		// Secant steps end at once on a straight piece; halving makes sure of the rest.
		next := t - value/slope
		if !(low <= next && next <= high) || try%4 == 3 {
			next = (low + high) / 2
		}
		if next == t {
			return
		}
		nextValue := miss(next)
		t, value, slope = next, nextValue, max(1, (nextValue-value)/(next-t))
	}
}
