package main

// The layout of simd.Term on 64-bit machines.
const (
	termScale  = 0
	termStride = 8
	termData   = 16
	termSize   = 40
)

func (e emitter) combine() {
	dstRow, row := e.hold(argument("dst")), e.hold(immediate(0))
	e.repeat(argument("rows"), func() {
		dst, column := e.hold(dstRow), e.hold(immediate(0))
		e.overFloats(e.hold(argument("cols")), []int{8, 4, 1}, []gpr{dst, column}, func(width int) {
			sums, scale, term := e.zeros(width), e.vec(), e.hold(argument("terms"))
			e.repeat(lengthOf("terms"), func() {
				src, skip := e.registers().gpr(), e.registers().gpr()
				e.loadInt(src, term.at(termData))
				e.loadInt(skip, term.at(termStride))
				e.times(skip, row)
				e.advance(src, column, 1)
				e.advance(src, skip, floatSize)
				e.broadcast(scale, term.at(termScale))
				for i, sum := range sums {
					e.addProduct(sum, scale, e.nth(src, i))
				}
				e.bump(termSize, term)
			})
			for i, sum := range sums {
				e.store(e.nth(dst, i), sum)
			}
		})
		e.advance(dstRow, argument("stride"), floatSize)
		e.bump(1, row)
	})
}

func (e emitter) multiply() {
	x, by := e.hold(argument("x")), e.hold(argument("by"))
	e.overFloats(e.hold(lengthOf("x")), []int{4, 1}, []gpr{x, by}, func(width int) {
		for i, v := range e.vecs(width) {
			e.load(v, e.nth(x, i))
			e.apply(multiply, v, v, e.nth(by, i))
			e.store(e.nth(x, i), v)
		}
	})
}

func (e emitter) softThreshold() {
	x, weights, n := e.hold(argument("x")), e.hold(argument("weights")), e.hold(lengthOf("x"))
	threshold, low, high, v := e.scalar("threshold"), e.vec(), e.vec(), e.vec()
	shrink := func(setHigh func(i int)) func() {
		return func() {
			e.overFloats(n, []int{4, 1}, []gpr{x, weights}, func(width int) {
				for i := range width {
					setHigh(i)
					e.zero(low)
					e.apply(subtract, low, low, high)
					e.load(v, e.nth(x, i))
					e.apply(minimum, high, high, v)
					e.apply(maximum, low, low, high)
					e.apply(subtract, v, v, low)
					e.store(e.nth(x, i), v)
				}
			})
		}
	}
	e.ifAtLeast(lengthOf("weights"), 1,
		shrink(func(i int) { e.apply(multiply, high, threshold, e.nth(weights, i)) }),
		shrink(func(int) { e.load(high, threshold) }))
}

func (e emitter) prefetchRows() {
	row := e.hold(argument("x"))
	each := func(prefetch func(address)) func() {
		return func() {
			e.repeat(argument("rows"), func() {
				line := e.hold(row)
				e.countDown(e.hold(argument("cols")), lineFloats, func() {
					prefetch(line.at(0))
					e.bump(lineSize, line)
				})
				e.advance(row, argument("stride"), floatSize)
			})
		}
	}
	e.ifAtLeast(argument("toWrite"), 1, each(e.prefetchToWrite), each(e.prefetch))
}

// fetchAhead fetches a tile of each matrix in the argument ahead. The tile starts at a
// column in bytes, and at row total − left + shift.
func (e emitter) fetchAhead(total integer, left gpr, shift int, column integer, rows, lines int) {
	e.registers().scope(func() {
		term := e.hold(argument("ahead"))
		e.repeat(lengthOf("ahead"), func() {
			p := e.hold(left)
			e.times(p, immediate(-1))
			e.advance(p, total, 1)
			e.bump(shift, p)
			e.times(p, immediate(floatSize))
			e.loadInt(e.spare(), term.at(termStride))
			e.times(p, e.spare())
			e.advance(p, column, 1)
			e.loadInt(e.spare(), term.at(termData))
			e.advance(p, e.spare(), 1)
			e.loadInt(e.spare(), term.at(termStride))
			for range rows {
				for line := range lines {
					e.prefetchFar(p.at(line * lineSize))
				}
				e.advance(p, e.spare(), floatSize)
			}
			e.bump(termSize, term)
		})
	})
}
