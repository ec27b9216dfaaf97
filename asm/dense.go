package main

import "slices"

func (e emitter) dot() {
	x, y, sums, v := e.hold(argument("x")), e.hold(argument("y")), e.zeros(4), e.vec()
	e.overFloats(e.hold(lengthOf("x")), []int{len(sums), 1}, []gpr{x, y}, func(width int) {
		for i, sum := range sums[:width] {
			e.load(v, e.nth(x, i))
			e.addProduct(sum, v, e.nth(y, i))
		}
	})
	e.apply(add, sums[0], sums[0], sums[1])
	e.apply(add, sums[2], sums[2], sums[3])
	e.apply(add, sums[0], sums[0], sums[2])
	e.addSums(e.hold(argument("sum")).at(0), sums[:1])
}

// planes matches simd.Planes.
const planes = 4

// sweepLookAhead is in bytes. Only the matrix that comes from memory is
// prefetched: doing so for both costs a quarter of the bandwidth.
const sweepLookAhead = 2048

func (e emitter) sweep() {
	sweep := func(dots, axpys bool) func() {
		return func() {
			e.ifAtLeast(argument("streamB"), 1, func() { e.sweepWith(dots, axpys, true) }, func() { e.sweepWith(dots, axpys, false) })
		}
	}
	e.ifAtLeast(lengthOf("dots"), 1, func() {
		e.ifAtLeast(lengthOf("scales"), 1, sweep(true, true), sweep(true, false))
	}, sweep(false, true))
}

func (e emitter) planePointers(name string, wanted bool) (pointers []gpr) {
	for k := 0; wanted && k < planes; k++ {
		p := e.hold(argument(name))
		for range k {
			e.advance(p, argument("plane"), floatSize)
		}
		pointers = append(pointers, p)
	}
	return pointers
}

func (e emitter) sweepWith(dots, axpys, streamB bool) {
	a, b, rows := e.planePointers("a", dots), e.planePointers("b", axpys), lengthOf("scales")
	if dots {
		rows = "dots"
	}
	streamed := a
	if streamB {
		streamed = b
	}
	left := e.hold(rows)
	// Registers are too few to keep a pointer into each slice of rows.
	atCurrentRow := func(slice argument, use func(p gpr)) {
		e.registers().scope(func() {
			p := e.hold(left)
			e.times(p, immediate(-floatSize))
			e.advance(p, rows, floatSize)
			e.advance(p, slice, 1)
			use(p)
		})
	}
	perLine := lineFloats / e.lanes()
	e.countDown(left, planes, func() {
		sums, scales, v := e.zeros(len(a)*min(perLine, 2)), e.vecs(len(b)), e.vecs(2)
		atCurrentRow("scales", func(p gpr) {
			for k, scale := range scales {
				e.broadcast(scale, p.at(k*floatSize))
			}
		})
		e.registers().scope(func() {
			x, y := e.hold(argument("x")), e.hold(argument("y"))
			pointers := slices.Concat(a, b, []gpr{x, y})
			e.overVectors(e.hold(lengthOf("x")), []int{2 * perLine, perLine}, pointers, func(width int) {
				for i := range width {
					if dots {
						e.load(v[0], e.nth(x, i))
						for k, p := range a {
							e.addProduct(sums[(i*planes+k)%len(sums)], v[0], e.nth(p, i))
						}
					}
					if axpys {
						e.load(v[1], e.nth(y, i))
						for k, p := range b {
							e.addProduct(v[1], scales[k], e.nth(p, i))
						}
						e.store(e.nth(y, i), v[1])
					}
					for k := 0; k < len(streamed) && i%perLine == 0; k++ {
						e.prefetch(streamed[k].at(i*e.vectorSize() + sweepLookAhead))
					}
				}
			})
		})
		if dots {
			for k, extra := range sums[planes:] {
				e.apply(add, sums[k], sums[k], extra)
			}
			atCurrentRow("dots", func(p gpr) { e.addSums(p.at(0), sums[:planes]) })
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
	e.overLanes(e.hold(argument("cols")), widths, []gpr{column}, func(width int) {
		a, c, rows := e.hold(argument("a")), e.hold(argument("c")), e.hold(argument("rows"))
		e.advance(c, column, 1)
		for _, height := range []int{productHeight, 1} {
			e.countDown(rows, height, func() {
				e.fetchAhead(argument("rows"), rows, 0, column, height, max(1, width*e.vectorSize()/lineSize))
				e.productTile(a, c, column, height, width)
			})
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

	b, bRowSize, depth := e.hold(argument("b")), e.hold(argument("bStride")), e.hold(argument("depth"))
	e.advance(b, column, 1)
	e.times(bRowSize, immediate(floatSize))
	row, scale := e.vecs(width), e.vec()
	// addOuter takes the next row of b, and a column of a.
	addOuter := func(entry func(r int) address) {
		for i, v := range row {
			e.load(v, e.nth(b, i))
		}
		for r := range height {
			e.broadcast(scale, entry(r))
			for i, v := range row {
				e.addProduct(sums[r*width+i], scale, v)
			}
		}
		e.advance(b, bRowSize, 1)
	}
	// Moving a pointer for each row in each step would take a quarter of the instructions.
	byColumns := func() {
		p, step := e.hold(a), e.hold(argument("aColStep"))
		e.countDown(depth, 1, func() {
			addOuter(func(r int) address { return p.at(r * floatSize) })
			e.advance(p, step, floatSize)
		})
		e.bump(height*floatSize, a)
	}
	byRows := func() {
		pointers := make([]gpr, height)
		for r := range pointers {
			pointers[r] = e.hold(a)
			e.advance(a, argument("aRowStep"), floatSize)
		}
		for _, steps := range []int{4, 1} {
			e.countDown(depth, steps, func() {
				for k := range steps {
					addOuter(func(r int) address { return pointers[r].at(k * floatSize) })
				}
				e.bump(steps*floatSize, pointers...)
			})
		}
	}
	e.ifEqual(argument("aColStep"), 1, byRows, byColumns)
	eachSum(c, e.store)
}
