package main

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
