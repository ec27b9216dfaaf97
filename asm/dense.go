package main

// lookAhead returns a function that prefetches half as many bytes as it is told
// were read, starting "ahead" floats past "a". Dots and Axpys each read a chunk
// once, so between them they fetch the next chunk at an even pace.
func (e emitter) lookAhead() func(bytesRead int) {
	next := e.hold(argument("a"))
	e.advance(next, argument("ahead"), floatSize)
	return func(bytesRead int) {
		for offset := 0; offset < bytesRead/2; offset += lineSize {
			e.prefetch(next.at(offset))
		}
		e.bump(bytesRead/2, next)
	}
}

func (e emitter) dots() {
	dst, a, rows := e.hold(argument("dst")), e.hold(argument("a")), e.hold(lengthOf("dst"))
	prefetch := e.lookAhead()
	perLine := lineFloats / e.lanes()
	for _, height := range []int{4, 1} {
		e.countDown(rows, height, func() {
			pointers := make([]gpr, height)
			for r := range pointers {
				pointers[r] = e.hold(a)
				e.advance(a, lengthOf("x"), floatSize)
			}
			x, v, sums := e.hold(argument("x")), e.vec(), e.zeros(height*perLine)
			e.countDown(e.hold(lengthOf("x")), lineFloats, func() {
				for i := range perLine {
					e.load(v, e.nth(x, i))
					for r, p := range pointers {
						e.addProduct(sums[i*height+r], v, e.nth(p, i))
					}
				}
				prefetch(height * lineSize)
				e.bump(lineSize, x)
				e.bump(lineSize, pointers...)
			})
			for i := height; i < len(sums); i++ {
				e.apply(add, sums[i%height], sums[i%height], sums[i])
			}
			e.addSums(dst.at(0), sums[:height])
			e.bump(height*floatSize, dst)
		})
	}
}

func (e emitter) axpys() {
	dst, a := e.hold(argument("dst")), e.hold(argument("a"))
	prefetch := e.lookAhead()
	e.overVectors(e.hold(lengthOf("dst")), []int{8, 4, 2, 1}, []gpr{dst, a}, func(width int) {
		sums, scale := e.vecs(width), e.vec()
		row, x := e.hold(a), e.hold(argument("x"))
		for i, sum := range sums {
			e.load(sum, e.nth(dst, i))
		}
		e.repeat(lengthOf("x"), func() {
			e.broadcast(scale, x.at(0))
			for i, sum := range sums {
				e.addProduct(sum, scale, e.nth(row, i))
			}
			prefetch(width * e.vectorSize())
			e.bump(floatSize, x)
			e.advance(row, lengthOf("dst"), floatSize)
		})
		for i, sum := range sums {
			e.store(e.nth(dst, i), sum)
		}
	})
}

// productHeight rows of c stay in registers at a time.
const productHeight = 5

func (e emitter) product() {
	widths := []int{4, 2, 1}
	if e.registers().maxVecs < (productHeight+1)*widths[0]+1 {
		widths = widths[1:]
	}
	column := e.hold(immediate(0))
	e.overFloats(e.hold(argument("cols")), widths, []gpr{column}, func(width int) {
		a, c, rows := e.hold(argument("a")), e.hold(argument("c")), e.hold(argument("rows"))
		e.advance(c, column, 1)
		for _, height := range []int{productHeight, 1} {
			e.countDown(rows, height, func() { e.productTile(a, c, column, height, width) })
		}
	})
}

// productTile computes height rows of width vectors, and moves a and c past them.
func (e emitter) productTile(a, c, column gpr, height, width int) {
	sums := e.zeros(height * width)
	eachSum := func(row gpr, access func(at address, sum vec)) {
		for r := range height {
			for i := range width {
				access(e.nth(row, i), sums[r*width+i])
			}
			e.advance(row, argument("cStride"), floatSize)
		}
	}
	e.ifAtLeast(argument("keep"), 1, func() {
		eachSum(e.hold(c), func(at address, sum vec) { e.load(sum, at) })
	}, func() {})

	pointers := make([]gpr, height)
	for r := range pointers {
		pointers[r] = e.hold(a)
		e.advance(a, argument("aRowStep"), floatSize)
	}
	b, step, row, scale := e.hold(argument("b")), e.hold(argument("aColStep")), e.vecs(width), e.vec()
	e.advance(b, column, 1)
	e.repeat(argument("depth"), func() {
		for i, v := range row {
			e.load(v, e.nth(b, i))
		}
		for r, p := range pointers {
			e.broadcast(scale, p.at(0))
			for i, v := range row {
				e.addProduct(sums[r*width+i], scale, v)
			}
			e.advance(p, step, floatSize)
		}
		e.advance(b, argument("bStride"), floatSize)
	})
	eachSum(c, e.store)
}
