package main

import "math"

const (
	// expDegree leaves a Taylor error of 4e-18 for |r| ≤ ln(2)/2.
	expDegree = 13
	// expFloor is below the logarithm of the least subnormal.
	expFloor = -746
	// expLift keeps 2^k normal down to expFloor. The polynomial carries the
	// inverse factor, so that a subnormal result is rounded only once.
	expLift = 64
	// Adding roundingShift rounds to an integer k and leaves the biased
	// exponent of 2^(k+expLift) in the low bits.
	roundingShift = 0x1.8p52 + 1023 + expLift
)

// exponential emits the parts that the sigmoid and the logistic loss share.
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

// decay replaces each r by exp(-|r|).
func (x exponential) decay(r []vec) {
	x.registers().scope(func() {
		n := len(r)
		k, p := x.vecs(n), x.vecs(n)
		x.with(x.signBit, n, func(i int, c vec) { x.apply(bitOr, r[i], r[i], c) })
		x.with(x.floor, n, func(i int, c vec) { x.apply(maximum, r[i], c, r[i]) })
		x.with(x.shift, n, func(i int, c vec) { x.load(k[i], c) })
		x.with(x.log2E, n, func(i int, c vec) { x.addProduct(k[i], r[i], c) })
		x.with(x.shift, n, func(i int, c vec) { x.apply(subtract, p[i], k[i], c) })
		x.with(x.ln2High, n, func(i int, c vec) { x.addProduct(r[i], p[i], c) })
		x.with(x.ln2Low, n, func(i int, c vec) { x.addProduct(r[i], p[i], c) })
		each(n, func(i int) { x.toExponent(k[i]) })
		x.with(x.taylor[expDegree], n, func(i int, c vec) { x.load(p[i], c) })
		for degree := expDegree - 1; degree >= 0; degree-- {
			x.with(x.taylor[degree], n, func(i int, c vec) { x.horner(p[i], r[i], c) })
		}
		each(n, func(i int) { x.apply(multiply, r[i], p[i], k[i]) })
	})
}

// sigmoids returns the sigmoid of n vectors, which input loads on request.
func (x exponential) sigmoids(n int, input func(dst vec, i int)) []vec {
	decays := x.vecs(n)
	each(n, func(i int) { input(decays[i], i) })
	x.decay(decays)
	// The numerator is 1 for a positive input and else the decay: the larger of ±1 and the decay.
	results := x.vecs(n)
	each(n, func(i int) { input(results[i], i) })
	x.with(x.signBit, n, func(i int, c vec) { x.apply(bitAnd, results[i], results[i], c) })
	x.with(x.one, n, func(i int, one vec) {
		x.apply(bitOr, results[i], results[i], one)
		x.apply(maximum, results[i], results[i], decays[i])
		x.apply(add, decays[i], decays[i], one)
		x.apply(divide, results[i], results[i], decays[i])
	})
	return results
}

func (e emitter) sigmoid() {
	x, dst, src := e.exponential(), e.hold(argument("dst")), e.hold(argument("x"))
	e.overFloats(e.hold(lengthOf("dst")), x.groups(), []gpr{dst, src}, func(width int) {
		for i, s := range x.sigmoids(width, func(v vec, i int) { e.load(v, e.nth(src, i)) }) {
			e.store(e.nth(dst, i), s)
		}
	})
}

// signedMargins returns a loader of z × signs.
func (e emitter) signedMargins(z, signs gpr) func(dst vec, i int) {
	return func(dst vec, i int) {
		e.load(dst, e.nth(z, i))
		e.apply(multiply, dst, dst, e.nth(signs, i))
	}
}

func (e emitter) logisticSlopes() {
	x, z, signs := e.exponential(), e.hold(argument("z")), e.hold(argument("signs"))
	e.overVectors(e.hold(lengthOf("z")), x.groups(), []gpr{z, signs}, func(width int) {
		for i, s := range x.sigmoids(width, e.signedMargins(z, signs)) {
			e.apply(multiply, s, s, e.nth(signs, i))
			e.store(e.nth(z, i), s)
		}
	})
}

func (e emitter) logisticLoss() {
	x, z, signs := e.exponential(), e.hold(argument("z")), e.hold(argument("signs"))
	sums := e.zeros(2)
	hinge, product := sums[0], sums[1]
	e.overVectors(e.hold(lengthOf("z")), x.groups(), []gpr{z, signs}, func(width int) {
		decays := e.vecs(width)
		e.registers().scope(func() {
			positive := e.vec()
			for i, u := range decays {
				e.signedMargins(z, signs)(u, i)
				e.zero(positive)
				e.apply(maximum, positive, positive, u)
				e.apply(add, hinge, hinge, positive)
			}
		})
		x.decay(decays)
		for i, d := range decays {
			// The squared sign is 0 for padding and 1 otherwise.
			e.apply(multiply, d, d, e.nth(signs, i))
			e.apply(multiply, d, d, e.nth(signs, i))
			e.addProduct(d, d, product)
			e.apply(add, product, product, d)
		}
	})
	e.store(e.hold(argument("hinges")).at(0), hinge)
	e.store(e.hold(argument("products")).at(0), product)
}
