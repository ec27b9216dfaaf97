package main

import "slices"

const (
	// stripRows matches simd.StripRows.
	stripRows = 129
	stripSize = stripRows * lineSize
)

// designKernels read a dense matrix whose rows are not padded.
func (e emitter) designKernels() []kernel {
	bySquare := func(body func(square bool)) func() {
		return func() { e.ifAtLeast(argument("square"), 1, func() { body(true) }, func() { body(false) }) }
	}
	return []kernel{
		{"DenseDots", "z, x, a []float64, square bool", bySquare(e.denseDots)},
		{"DenseScatter", "x, z, a []float64, square bool", bySquare(e.denseScatter)},
		{"DenseToPanel", "panel, scales []float64, order []int32, a []float64, cols int", e.denseToPanel},
		{"RankUpdate", "h []float64, stride int, panel []float64, strips, depth int", e.rankUpdate},
		{"FromOnes", "sum *float64, x []float64", e.fromOnes},
	}
}

// overDenseRows takes the rows of a by fours and then singly. For each such group
// it calls group, whose sweep emits the loop over the columns, in which entry(r)
// is a vector of row r.
func (e emitter) overDenseRows(square bool, group func(z gpr, height int, sweep func(step func(x address, entry func(r int) vec)))) {
	z, a, left := e.hold(argument("z")), e.hold(argument("a")), e.hold(lengthOf("z"))
	for _, height := range []int{4, 1} {
		e.countDown(left, height, func() {
			rows := make([]gpr, height)
			for r := range rows {
				rows[r] = e.hold(a)
				e.advance(a, lengthOf("x"), floatSize)
			}
			group(z, height, func(step func(address, func(int) vec)) {
				x, ahead, v := e.hold(argument("x")), e.hold(a), e.vec()
				e.overFloats(e.hold(lengthOf("x")), []int{1}, slices.Concat(rows, []gpr{x}), func(int) {
					step(x.at(0), func(r int) vec {
						e.load(v, rows[r].at(0))
						if square {
							e.apply(multiply, v, v, v)
						}
						return v
					})
					for offset := 0; offset < height*e.vectorSize(); offset += lineSize {
						e.prefetch(ahead.at(sweepLookAhead + offset))
					}
					e.bump(height*e.vectorSize(), ahead)
				})
			})
			e.bump(height*floatSize, z)
		})
	}
}

func (e emitter) denseDots(square bool) {
	e.overDenseRows(square, func(z gpr, height int, sweep func(func(address, func(int) vec))) {
		sums, factor := e.zeros(height), e.vec()
		sweep(func(x address, entry func(int) vec) {
			e.load(factor, x)
			for r, sum := range sums {
				e.addProduct(sum, factor, entry(r))
			}
		})
		e.addSums(z.at(0), sums)
	})
}

func (e emitter) denseScatter(square bool) {
	e.overDenseRows(square, func(z gpr, height int, sweep func(func(address, func(int) vec))) {
		weights, sum := e.vecs(height), e.vec()
		for r, weight := range weights {
			e.broadcast(weight, z.at(r*floatSize))
		}
		// x is added last, since on few columns it waits for the group before.
		sweep(func(x address, entry func(int) vec) {
			e.zero(sum)
			for r, weight := range weights {
				e.addProduct(sum, weight, entry(r))
			}
			e.apply(add, sum, sum, x)
			e.store(x, sum)
		})
	})
}

func (e emitter) denseToPanel() {
	panel, scales, order := e.hold(argument("panel")), e.hold(argument("scales")), e.hold(argument("order"))
	e.repeat(lengthOf("order"), func() {
		offset, from, to, left := e.registers().gpr(), e.hold(argument("a")), e.hold(panel), e.hold(argument("cols"))
		scale, v := e.vec(), e.vec()
		e.loadInt32(offset, order.at(0))
		e.times(offset, left)
		e.advance(from, offset, floatSize)
		e.broadcast(scale, scales.at(0))
		copyScaled := func(width int) {
			for i := range width {
				e.apply(multiply, v, scale, e.nth(from, i))
				e.store(e.nth(to, i), v)
			}
		}
		e.countDown(left, lineFloats, func() {
			copyScaled(lineFloats / e.lanes())
			e.prefetch(from.at(sweepLookAhead))
			e.bump(lineSize, from)
			e.bump(stripSize, to)
		})
		e.overFloats(left, []int{1}, []gpr{from, to}, copyScaled)
		e.bump(lineSize, panel)
		e.bump(floatSize, scales)
		e.bump(indexSize, order)
	})
}

func (e emitter) rankUpdate() {
	height, width := max(4, e.lanes()), lineFloats/e.lanes()
	h, strip := e.hold(argument("h")), e.hold(argument("panel"))
	e.repeat(argument("strips"), func() {
		row := e.hold(h)
		for top := 0; top < lineFloats; top += height {
			e.registers().scope(func() {
				sums, line, scale := e.zeros(height*width), e.vecs(width), e.vec()
				a, b, ahead := e.hold(argument("panel")), e.hold(strip), e.hold(row)
				for range height {
					e.prefetchToWrite(ahead.at(0))
					e.advance(ahead, argument("stride"), floatSize)
				}
				left := e.hold(argument("depth"))
				for _, steps := range []int{4, 1} {
					e.countDown(left, steps, func() {
						for k := range steps {
							for i, v := range line {
								e.load(v, e.nth(b, k*width+i))
							}
							if top == 0 {
								e.prefetch(b.at(k*lineSize + stripSize))
							}
							for r := range height {
								e.broadcast(scale, a.at(k*lineSize+(top+r)*floatSize))
								for i, v := range line {
									e.addProduct(sums[r*width+i], scale, v)
								}
							}
						}
						e.bump(steps*lineSize, a, b)
					})
				}
				for r := range height {
					for i, sum := range sums[r*width:][:width] {
						e.apply(add, sum, sum, e.nth(row, i))
						e.store(e.nth(row, i), sum)
					}
					e.advance(row, argument("stride"), floatSize)
				}
			})
		}
		e.bump(lineSize, h)
		e.bump(stripSize, strip)
	})
}

func (e emitter) fromOnes() {
	x, sums, v, one := e.hold(argument("x")), e.zeros(4), e.vec(), e.vec()
	e.load(one, e.constant(1))
	e.overVectors(e.hold(lengthOf("x")), []int{len(sums), 1}, []gpr{x}, func(width int) {
		for i, sum := range sums[:width] {
			e.apply(subtract, v, one, e.nth(x, i))
			e.addProduct(sum, v, v)
		}
		e.prefetch(x.at(sweepLookAhead))
	})
	for _, sum := range sums[1:] {
		e.apply(add, sums[0], sums[0], sum)
	}
	e.addSums(e.hold(argument("sum")).at(0), sums[:1])
}
