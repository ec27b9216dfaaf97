package main

import "math"

const (
	// expDegree leaves a Taylor error of 4e-18 for |r| ≤ ln(2)/2.
	expDegree = 13
	// expFloor is below the logarithm of the least subnormal.
	expFloor = -746
	// expCeiling is above the logarithm of the greatest float.
	expCeiling = 710
	// expLift keeps 2^k normal down to expFloor. The polynomial carries the
	// inverse factor, so that a subnormal result is rounded only once.
	expLift = 64
	// Adding roundingShift rounds to an integer k and leaves the biased
	// exponent of 2^(k+expLift) in the low bits.
	roundingShift = exponentShift + expLift
	exponentShift = 0x1.8p52 + 1023
	// atanhTerms leave an error of 2e-18 up to 1/3.
	atanhTerms = 17
)

// exponential emits the parts that all kernels with an exp share.
// Vectors go through in groups, instruction by instruction, because each one
// alone is a chain of over a hundred cycles.
type exponential struct {
	emitter
	signBit, one, floor, log2E, shift, ln2High, ln2Low vector
	taylor                                             []vector
	spare                                              vec
}

func (e emitter) exponential() exponential {
	const ln2High = 0x1.62e42fefa39efp-1
	x := exponential{
		emitter: e,
		spare:   e.vec(),
		signBit: e.constant(math.Copysign(0, -1)),
		one:     e.constant(1),
		floor:   e.constant(expFloor),
		log2E:   e.constant(math.Log2E),
		shift:   e.constant(roundingShift),
		ln2High: e.constant(-ln2High),
		ln2Low:  e.constant(ln2High - math.Ln2),
	}
	factorial := 1.0
	for n := range expDegree + 1 {
		factorial *= float64(max(n, 1))
		x.taylor = append(x.taylor, e.constant(math.Ldexp(1/factorial, -expLift)))
	}
	return x
}

// groups returns the tile widths that fit in the free registers.
func (x exponential) groups() []int {
	const perVector = 3
	free := x.registers().maxVecs - x.registers().vecs
	widths := []int{min(free/perVector, 8)}
	for width := 4; width > 0; width /= 2 {
		if width < widths[0] {
			widths = append(widths, width)
		}
	}
	return widths
}

func each(n int, instruction func(i int)) {
	for i := range n {
		instruction(i)
	}
}

// with is each for an instruction with a constant, which it loads only once.
func (x exponential) with(constant vector, n int, instruction func(i int, c vec)) {
	c, inRegister := constant.(vec)
	if !inRegister {
		c = x.spare
		x.load(c, constant)
	}
	each(n, func(i int) { instruction(i, c) })
}

// series returns k and p with exp(r) = p·2^(k−roundingShift+expLift). It destroys r.
func (x exponential) series(r []vec) (k, p []vec) {
	n := len(r)
	k, p = x.vecs(n), x.vecs(n)
	x.with(x.floor, n, func(i int, c vec) { x.apply(maximum, r[i], c, r[i]) })
	x.with(x.shift, n, func(i int, c vec) { x.load(k[i], c) })
	x.with(x.log2E, n, func(i int, c vec) { x.addProduct(k[i], r[i], c) })
	x.with(x.shift, n, func(i int, c vec) { x.apply(subtract, p[i], k[i], c) })
	x.with(x.ln2High, n, func(i int, c vec) { x.addProduct(r[i], p[i], c) })
	x.with(x.ln2Low, n, func(i int, c vec) { x.addProduct(r[i], p[i], c) })
	x.with(x.taylor[expDegree], n, func(i int, c vec) { x.load(p[i], c) })
	for degree := expDegree - 1; degree >= 0; degree-- {
		x.with(x.taylor[degree], n, func(i int, c vec) { x.horner(p[i], r[i], c) })
	}
	return k, p
}

// decay replaces each r by exp(-|r|).
func (x exponential) decay(r []vec) {
	x.registers().scope(func() {
		x.with(x.signBit, len(r), func(i int, c vec) { x.apply(bitOr, r[i], r[i], c) })
		k, p := x.series(r)
		each(len(r), func(i int) { x.toExponent(k[i]) })
		each(len(r), func(i int) { x.apply(multiply, r[i], p[i], k[i]) })
	})
}

// loaded returns n vectors from p.
func (e emitter) loaded(p gpr, n int) []vec {
	vs := e.vecs(n)
	each(n, func(i int) { e.load(vs[i], e.nth(p, i)) })
	return vs
}

// exp splits the power of two in halves, as no one float spans its range.
func (e emitter) exp() {
	x, dst, src := e.exponential(), e.hold(argument("dst")), e.hold(argument("x"))
	ceiling, shift, half := e.constant(expCeiling), e.constant(exponentShift), e.constant(0.5)
	e.overLanes(e.hold(lengthOf("dst")), x.groups(), []gpr{dst, src}, func(n int) {
		r := e.loaded(src, n)
		x.with(ceiling, n, func(i int, c vec) { e.apply(minimum, r[i], c, r[i]) })
		k, p := x.series(r)
		// The sum of two shifts is so large that it rounds to an even number.
		x.with(shift, n, func(i int, c vec) { e.apply(add, r[i], k[i], c) })
		x.with(half, n, func(i int, c vec) { e.apply(multiply, r[i], r[i], c) })
		each(n, func(i int) { e.apply(subtract, k[i], k[i], r[i]) })
		x.with(shift, n, func(i int, c vec) { e.apply(add, k[i], k[i], c) })
		for _, power := range [][]vec{r, k} {
			each(n, func(i int) { e.toExponent(power[i]) })
			each(n, func(i int) { e.apply(multiply, p[i], p[i], power[i]) })
		}
		each(n, func(i int) { e.store(e.nth(dst, i), p[i]) })
	})
}

// withNumber is with for a constant that no register is kept for.
func (x exponential) withNumber(value float64, n int, instruction func(i int, c vec)) {
	x.registers().scope(func() { x.with(x.constant(value), n, instruction) })
}

// smallLog1p replaces each d in [0, 1] by 2·atanh(t/2), where t = d/(1+d/2).
func (x exponential) smallLog1p(d []vec) {
	x.registers().scope(func() {
		n := len(d)
		square, p := x.vecs(n), x.vecs(n)
		x.with(x.one, n, func(i int, c vec) { x.load(p[i], c) })
		x.withNumber(0.5, n, func(i int, c vec) { x.addProduct(p[i], d[i], c) })
		each(n, func(i int) { x.apply(divide, d[i], d[i], p[i]) })
		each(n, func(i int) { x.apply(multiply, square[i], d[i], d[i]) })
		coefficient := func(term int) float64 { return math.Ldexp(1/float64(2*term+1), -2*term) }
		x.withNumber(coefficient(atanhTerms-1), n, func(i int, c vec) { x.load(p[i], c) })
		for term := atanhTerms - 2; term > 0; term-- {
			x.withNumber(coefficient(term), n, func(i int, c vec) { x.horner(p[i], square[i], c) })
		}
		each(n, func(i int) { x.apply(multiply, p[i], p[i], square[i]) })
		each(n, func(i int) { x.addProduct(d[i], p[i], d[i]) })
	})
}

// roomyGroups is groups with room for withNumber.
func (x exponential) roomyGroups() (widths []int) {
	x.registers().scope(func() {
		x.constant(0)
		widths = x.groups()
	})
	return widths
}

func (e emitter) softplus() {
	x, dst, src := e.exponential(), e.hold(argument("dst")), e.hold(argument("x"))
	e.overLanes(e.hold(lengthOf("dst")), x.roomyGroups(), []gpr{dst, src}, func(n int) {
		logs := e.loaded(src, n)
		x.decay(logs)
		x.smallLog1p(logs)
		hinges := e.zeros(n)
		each(n, func(i int) {
			e.apply(maximum, hinges[i], hinges[i], e.nth(src, i))
			e.apply(add, logs[i], logs[i], hinges[i])
			e.store(e.nth(dst, i), logs[i])
		})
	})
}

// log1p writes 1+x as 2^k·(1+d), without rounding x where k is 0.
func (e emitter) log1p() {
	x := exponential{emitter: e, spare: e.vec(), one: e.constant(1)}
	dst, src := e.hold(argument("dst")), e.hold(argument("x"))
	powers := func(n int) []vec {
		p := e.loaded(src, n)
		x.with(x.one, n, func(i int, c vec) { e.apply(add, p[i], p[i], c) })
		x.withNumber(math.Inf(1), n, func(i int, c vec) { e.apply(bitAnd, p[i], p[i], c) })
		return p
	}
	e.overLanes(e.hold(lengthOf("dst")), x.roomyGroups(), []gpr{dst, src}, func(n int) {
		logs := e.vecs(n)
		e.registers().scope(func() {
			p := powers(n)
			x.with(x.one, n, func(i int, c vec) { e.apply(subtract, logs[i], c, p[i]) })
			each(n, func(i int) { e.apply(add, logs[i], logs[i], e.nth(src, i)) })
			each(n, func(i int) { e.apply(divide, logs[i], logs[i], p[i]) })
		})
		x.smallLog1p(logs)
		k := powers(n)
		each(n, func(i int) { e.fromExponent(k[i]) })
		x.withNumber(0x1.8p52, n, func(i int, c vec) { e.apply(bitOr, k[i], k[i], c) })
		x.withNumber(exponentShift, n, func(i int, c vec) { e.apply(subtract, k[i], k[i], c) })
		x.withNumber(math.Ln2, n, func(i int, c vec) { e.addProduct(logs[i], k[i], c) })
		each(n, func(i int) { e.store(e.nth(dst, i), logs[i]) })
	})
}
