package newton

import (
	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/internal/simd"
)

const memorySize = 10

// chunk is how much of each vector is worked on together. Vectors may be far larger than the
// cache, and then the time is that of reading each once.
const chunk = 1024

// pairs is the memory of L-BFGS. Its recursion runs on their products alone, so that an
// iteration reads each vector twice, and not five times.
type pairs struct {
	// moves and changes are those of x and the gradient, in a ring that has had count pairs.
	moves, changes [memorySize][]float64
	count          int
	// With s a move, y a change, g the gradient and D the inverse scales: sy[i][j] is sᵢ·yⱼ unless i is the
	// newer, yy is yᵢ·Dyⱼ, sg is sᵢ·g, and yg is yᵢ·Dg.
	sy, yy [memorySize][memorySize]float64
	sg, yg [memorySize]float64
	scaled []float64
}

func newPairs(dim int) (p pairs) {
	for i := range p.moves {
		p.moves[i], p.changes[i] = simd.Floats(dim), simd.Floats(dim)
	}
	p.scaled = simd.Floats(min(dim, chunk))
	return p
}

func (p *pairs) oldest() int { return max(0, p.count-memorySize) }

// measure finds the products with the gradient, and those of the pairs from the one numbered first.
func (p *pairs) measure(first int, gradient, inverse []float64) {
	first = max(first, p.oldest())
	p.sg, p.yg = [memorySize]float64{}, [memorySize]float64{}
	for k := first; k < p.count; k++ {
		for i := range memorySize {
			p.sy[i][k%memorySize], p.yy[i][k%memorySize] = 0, 0
		}
	}
	for from := 0; from < len(gradient) && p.count > 0; from += chunk {
		scaled := p.scaled[:min(chunk, len(gradient)-from)]
		// add takes v's products with the pairs before the one numbered end.
		add := func(v []float64, end int, to func(i int, withMove, withChange float64)) {
			copy(scaled, v[from:])
			simd.Active.Multiply(scaled, inverse[from:])
			for k := p.oldest(); k < end; k++ {
				i := k % memorySize
				to(i, simd.Dot(v[from:][:len(scaled)], p.moves[i][from:]), simd.Dot(scaled, p.changes[i][from:]))
			}
		}
		add(gradient, p.count, func(i int, s, y float64) { p.sg[i], p.yg[i] = p.sg[i]+s, p.yg[i]+y })
		for k := first; k < p.count; k++ {
			j := k % memorySize
			add(p.changes[j], k+1, func(i int, s, y float64) { p.sy[i][j], p.yy[i][j] = p.sy[i][j]+s, p.yy[i][j]+y })
		}
	}
}

// newestCurvature is sᵢ·yᵢ, which must be positive for the pairs to be of use.
func (p *pairs) newestCurvature() float64 {
	last := (p.count - 1) % memorySize
	return p.sy[last][last]
}

// turn sets direction to minus the gradient, times the inverse Hessian that the pairs suggest.
func (p *pairs) turn(direction, gradient, inverse []float64) {
	var ofChanges, ofMoves [memorySize]float64
	first, size := p.oldest(), 1.0
	for k := p.count - 1; k >= first; k-- {
		i := k % memorySize
		product := -p.sg[i]
		for newer := k + 1; newer < p.count; newer++ {
			product -= ofChanges[newer%memorySize] * p.sy[i][newer%memorySize]
		}
		if ofChanges[i] = product / p.sy[i][i]; k == p.count-1 {
			size = p.sy[i][i] / p.yy[i][i]
		}
	}
	for k := first; k < p.count; k++ {
		i := k % memorySize
		product := -size * p.yg[i]
		for other := first; other < p.count; other++ {
			j := other % memorySize
			if product -= size * ofChanges[j] * p.yy[min(k, other)%memorySize][max(k, other)%memorySize]; other < k {
				product += ofMoves[j] * p.sy[j][i]
			}
		}
		ofMoves[i] = ofChanges[i] - product/p.sy[i][i]
	}
	var terms [1 + memorySize]simd.Term
	for from := 0; from < len(direction); from += chunk {
		v := direction[from:min(from+chunk, len(direction))]
		terms[0] = simd.Term{Scale: -size, Data: gradient[from:]}
		for k := first; k < p.count; k++ {
			terms[1+k-first] = simd.Term{Scale: -size * ofChanges[k%memorySize], Data: p.changes[k%memorySize][from:]}
		}
		simd.Combine(v, 0, 1, len(v), terms[:1+p.count-first]...)
		simd.Active.Multiply(v, inverse[from:])
		terms[0] = simd.Term{Scale: 1, Data: v}
		for k := first; k < p.count; k++ {
			terms[1+k-first] = simd.Term{Scale: ofMoves[k%memorySize], Data: p.moves[k%memorySize][from:]}
		}
		simd.Combine(v, 0, 1, len(v), terms[:1+p.count-first]...)
	}
}

func (p *pairs) bind(b *checkpoint.Binder) {
	b.Int("secants.count", &p.count)
	for i := range p.moves {
		b.Vector(p.moves[i])
		b.Vector(p.changes[i])
	}
}
