package inference

import (
	"fmt"
	"math"
	"slices"

	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/sparse"
)

// columns are those of a model. Here the intercept has the first place, though a design has it last.
type columns struct {
	rows   *sparse.CSR
	design *design.Matrix
	// first is the place of the first feature, and so 1 with an intercept.
	first, count int
}

func (c columns) inDesign(place int) int { return (place - c.first + c.count) % c.count }

// A basis is combinations of the columns that are far from collinear. Sums of their
// products keep the digits that those of the columns themselves would lose.
type basis struct {
	columns
	// Combination i is Σⱼ mix[i][j]·(column j − centre[j]), with mix[i][i] = 1. Both are
	// nil if the columns serve as they are, which keeps them sparse.
	mix    triangle
	centre []float64
	// norms are the columns', and spreads the same less their means.
	norms, spreads []float64
}

// newBasis orthogonalises the columns again and again, as CholeskyQR2 does, until their products under the
// rows' weights, plus the ridge, have a sound factor; with mustMix, at least once. It also returns the combinations
// that vanish, each ending in the column that depends on the others. It is collective, and its first sum carries the riders.
func (a *Analysis) newBasis(weights []float64, ridge float64, mustMix bool, riders ...[]float64) (b *basis, vanishing [][]float64, err error) {
	const mostRounds = 6
	b = &basis{columns: a.columns}
	for round := 1; ; round++ {
		g := a.gram(b, weights)
		if err := a.share(append(riders, g)...); err != nil {
			return nil, nil, err
		}
		riders = nil
		var means []float64
		if round == 1 {
			if means, err = a.measure(b, g); err != nil {
				return nil, nil, err
			}
		}
		if ridge > 0 {
			simd.AddScaled(g, ridge, b.ridge())
		}
		f, err := newFactor(a.engine, g, b.count, b.sizes())
		if err != nil {
			return nil, nil, err
		}
		isLast := f.unsound == nil && (round > 1 || !mustMix) || round == mostRounds
		if !isLast && round == 1 && ridge == 0 && !mustMix {
			if isLast, err = a.allVanish(b, f, weights); err != nil {
				return nil, nil, err
			}
		}
		if isLast {
			for _, i := range slices.Sorted(slices.Values(append(f.dependent, f.unsound...))) {
				vanishing = append(vanishing, b.outward(f.row(i), 1)[:i+1])
			}
			return b, vanishing, nil
		}
		b.refine(f.triangle, means)
		a.engine.Group.Settle(b.mix)
	}
}

// allVanish reports whether the unsound columns are all dependent, as sets of indicators often are. Their
// sparse products show that at a small part of the cost of another round, which is dense. It is collective.
func (a *Analysis) allVanish(b *basis, f *factor, weights []float64) (bool, error) {
	sizes := b.sizes()
	// A column with a pivot does not vanish, and one far from 0 is lost in products that are not centred.
	if slices.ContainsFunc(f.unsound, func(i int) bool { return f.pivots[i] > 0 || b.spreads[i] < b.norms[i]/1000 }) {
		return false, nil
	}
	squares := a.squares(b, f, weights)
	err := a.share(squares)
	for k, i := range f.unsound {
		if !vanishes(f.row(i), squares[k], sizes) {
			return false, err
		}
	}
	return true, err
}

// measure sets the norms and spreads from the products of the columns themselves, and returns their means.
func (a *Analysis) measure(b *basis, g triangle) (means []float64, err error) {
	means, b.norms, b.spreads = make([]float64, b.count), make([]float64, b.count), make([]float64, b.count)
	for i := range means {
		sum, squares := g.row(i)[0], g.row(i)[i]
		if !simd.IsFinite(squares) {
			return nil, fmt.Errorf("%s is too large for a summary, since its squares overflow; rescale it", a.name(i))
		}
		if b.first > 0 && i > 0 && g[0] > 0 {
			means[i] = sum / g[0]
		}
		b.norms[i], b.spreads[i] = math.Sqrt(squares), math.Sqrt(max(0x1p-52*squares, squares-sum*means[i]))
	}
	return means, nil
}

// sizes is what the rounding of each combination goes by.
func (b *basis) sizes() []float64 {
	// Centring is exact but for the last digits of the data, which count for this much. Below least, squares underflow.
	const uncentred, least = 1e-3, 1e-130
	sizes := make([]float64, b.count)
	for i, spread := range b.spreads {
		sizes[i] = spread + uncentred*b.norms[i] + least
	}
	for i := b.count - 1; b.mix != nil && i > 0; i-- {
		sizes[i] = reach(b.mix.row(i), sizes)
	}
	return sizes
}

// refine goes over to the combinations v of the present ones, and takes v's storage.
func (b *basis) refine(v triangle, means []float64) {
	for i := range b.count {
		if b.mix != nil {
			copy(v.row(i), b.unmix(v.row(i), 1))
		} else if b.first > 0 && i > 0 {
			v.row(i)[0] = 0 // the centre does this, and without cancellation
		}
	}
	if b.mix == nil {
		b.centre = means
	}
	b.mix = v
}

// ridge returns the products of the combinations' weights on the features.
func (b *basis) ridge() triangle {
	products := newTriangle(b.count)
	for i := b.first; i < b.count; i++ {
		products.row(i)[i] = 1
		for j := b.first; b.mix != nil && j <= i; j++ {
			products.row(i)[j] = simd.Dot(b.mix.row(j)[b.first:], b.mix.row(i)[b.first:])
		}
	}
	return products
}

// Coefficients come side by side, so many for each place. Those left off the end are 0.

// unmix takes coefficients of the combinations to those of the centred columns.
func (b *basis) unmix(theta []float64, each int) []float64 {
	x, sum := make([]float64, b.count*each), make([]float64, b.count)
	for k := range each {
		clear(sum)
		for i := 0; i*each+k < len(theta); i++ {
			simd.AddScaled(sum[:i+1], theta[i*each+k], b.mix.row(i))
		}
		for i, v := range sum {
			x[i*each+k] = v
		}
	}
	return x
}

// outward takes them to those of the columns themselves.
func (b *basis) outward(theta []float64, each int) []float64 {
	if b.mix == nil {
		return append(slices.Clone(theta), make([]float64, b.count*each-len(theta))...)
	}
	x := b.unmix(theta, each)
	b.moveIntercepts(x, each, -1)
	return x
}

// inward is the reverse of outward.
func (b *basis) inward(x []float64, each int) []float64 {
	theta := slices.Clone(x)
	if b.mix == nil {
		return theta
	}
	b.moveIntercepts(theta, each, 1)
	for i := b.count - 1; i > 0; i-- {
		for j, weight := range b.mix.row(i)[:i] {
			for k := range each {
				theta[j*each+k] -= weight * theta[i*each+k]
			}
		}
	}
	return theta
}

func (b *basis) moveIntercepts(x []float64, each int, sign float64) {
	for i := each; b.first > 0 && i < len(x); i++ {
		x[i%each] = math.FMA(sign*b.centre[i/each], x[i], x[i%each])
	}
}
